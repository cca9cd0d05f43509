"""The sparse matrix type, and what solves equations with one."""

from typing import Any, Protocol

from scipy import sparse

from profes_py.arrays import Floats

Matrix = sparse.csr_array


class Operator(Protocol):
    """A symmetric matrix in any form."""

    def __matmul__(self, vectors: Floats, /) -> Any: ...

    def diagonal(self) -> Any: ...


class LinearSolver(Protocol):
    def solve(self, loads: Floats) -> Floats:
        """The solution for one load vector, or for each column."""


class Preconditioner(LinearSolver, Protocol):
    """A solver that is set up for one matrix, and on which a similar matrix can iterate.

    `softest` is the least ratio of a motion's stiffness to what `substitute` takes it to be. `steps` says how
    many substitutions cost as much as setting up anew and solving.
    """

    diagonal: Floats
    softest: float
    steps: int

    @property
    def matrix(self) -> Operator: ...

    def substitute(self, columns: Floats) -> Floats:
        """The solutions, rough or unchecked, for a caller that watches its own residual."""
