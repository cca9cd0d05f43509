"""What an analysis is given: the assembled equations, and a way to solve them."""

from typing import Protocol

from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.linalg.matrix import LinearSolver, Matrix


class Equations(Protocol):
    """The stiffness is that of the assembly, however it was come by: anew, or from earlier samples."""

    @property
    def assembly(self) -> Assembly: ...

    @property
    def stiffness(self) -> Matrix: ...

    @property
    def is_factorised(self) -> bool:
        """Whether this stiffness has had to be factorised already."""

    def solver(self, *, direct: bool = False) -> LinearSolver:
        """Solves for the free unknowns. Ask for a `direct` one where many solves will follow."""
