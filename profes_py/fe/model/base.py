"""The base of every model that the built-in finite-element solver solves."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from profes_py.arrays import Floats
from profes_py.reduced.reducible import ReducibleModel

# The solver is imported where it is used, so that listing the models does not wait for it.
if TYPE_CHECKING:
    from profes_py.fe.description.structure import Structure
    from profes_py.fields.solver import FieldSolver


class StructuralModel(ReducibleModel):
    """A structure whose values and shape depend on parameters.

    Subclass it as a frozen dataclass, annotate the parameters as `Parameter`, and write `configuration`
    and `named_responses`. Solving, gradients, reduced models and the fields all follow from those.
    With `fast` false, each sample is assembled and factorised anew, and gradients are finite differences.
    """

    @abstractmethod
    def configuration(self, values: Mapping[str, float]) -> tuple["Structure", Floats | None]:
        """The structure, always on one `Mesh` object, and its node positions, or None for the mesh's own.

        `values` has each parameter, and each term of a random field. Raise `SampleError` for impossible ones.
        """

    @property
    def files(self) -> Sequence[Path]:
        """The files that the model reads."""
        return ()

    @property
    def differentiable(self) -> bool:
        return self.fast

    @property
    def neutral_shapes(self) -> Mapping[str, float]:
        """The parameters of shapes that take a solve to set up, with the values that change nothing."""
        return {}

    def field_solver(self, warm: bool) -> "FieldSolver":
        from profes_py.fe.model.solver import Reuse, StructureSolver

        reuse: Reuse = "nothing" if not self.fast else "warm" if warm else "multiples"
        return StructureSolver(self.configuration, reuse, list(self.solved_responses.values()))
