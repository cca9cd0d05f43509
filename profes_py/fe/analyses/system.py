"""The public way to solve a structure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from numpy.typing import ArrayLike

from profes_py import checks
from profes_py.arrays import Floats
from profes_py.fe.analyses.buckling import buckling_modes
from profes_py.fe.analyses.doubts import mode_doubts
from profes_py.fe.analyses.modal import lowest_modes
from profes_py.fe.analyses.static import Solution, solve_static
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.assembly.solvers import MANY_SOLVES
from profes_py.fe.description.loads import Load
from profes_py.fe.description.structure import Structure
from profes_py.fe.linalg.factor import Factor
from profes_py.fe.linalg.matrix import LinearSolver, Matrix
from profes_py.fields.responses import Response
from profes_py.fields.solution import Modes


class BucklingModes(NamedTuple):
    """The `factors` on the loads, the `shapes` by (mode, node row, direction), and `doubts` on the first."""

    factors: Floats
    shapes: Floats
    doubts: list[str]


class System:
    """Solves a structure. Its public methods are `static`, `modal`, `buckling` and `updated`.

    The equations are set up once, when they are first needed, and serve every load case. A large solid is
    solved by iteration, and any other model by factorisation.
    A fault of the description raises `InputError`. An impossible value or an inverted element, which one
    sample may have and the next not, raises `SampleError`.
    """

    def __init__(self, structure: Structure | Assembly) -> None:
        self.assembly = structure if isinstance(structure, Assembly) else Assembly.of(structure)
        self.structure, self.mesh = self.assembly.structure, self.assembly.mesh
        self._solver: LinearSolver | None = None

    def updated(self, structure: Structure | None = None, points: ArrayLike | None = None) -> "System":
        """The system for other values or moved nodes, sharing the work that they leave valid."""
        return System(self.assembly.updated(structure, points))

    def static(self, loads: Sequence[Load] | str | None = None) -> Solution:
        """The solution under the structure's loads, in the load case of this name, or under other loads."""
        return solve_static(
            self, self.structure.loads_in(loads) if loads is None or isinstance(loads, str) else loads
        )

    def modal(self, count: int, *, prestressed: bool | str = False) -> Modes:
        """The `count` lowest elastic modes. Unless it is prestressed, the structure need not be supported.

        `prestressed` is true for the structure's own loads, or the name of a load case.
        """
        count, load_case = checks.whole(count, "modes"), prestressed if isinstance(prestressed, str) else None
        return lowest_modes(self, count, self.static(load_case) if prestressed else None)

    def buckling(self, count: int, load_case: str | None = None) -> BucklingModes:
        """The `count` factors on the loads at which the structure buckles, smallest in size first.

        A factor below zero is for the reversed loads. There may be fewer than `count`.
        """
        preload = self.static(load_case)
        modes = buckling_modes(self, checks.whole(count, "modes"), preload, reversible=True)
        first = replace(modes, frequencies=modes.frequencies[:1], vectors=modes.vectors[:1])
        doubts = [
            *modes.doubts(),
            *preload.doubts([Response("buckling_factor")]),
            *mode_doubts(self.assembly, first, preload.state, buckling=True),
        ]
        return BucklingModes(modes.frequencies, modes.shapes, doubts)

    @property
    def stiffness(self) -> Matrix:
        return self.assembly.stiffness

    @property
    def is_factorised(self) -> bool:
        return isinstance(self._solver, Factor)

    def solver(self, *, direct: bool = False) -> LinearSolver:
        if self._solver is None:
            self._solver = self.assembly.solver(MANY_SOLVES if direct else 1.0)
        return self._solver
