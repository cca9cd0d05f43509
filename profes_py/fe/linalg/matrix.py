"""The sparse matrix type, and what solves equations with one."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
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


class Rearrangement:
    """A function that only moves entries into a matrix.

    It is run once, on their numbers, and then replayed.
    """

    MOST_ENTRIES = 3_000_000  # for more, the memory matters more than the time

    def __init__(self, function: Callable[[Floats], Matrix], shape: tuple[int, ...]) -> None:
        self._pattern = function(np.arange(1.0, math.prod(shape) + 1).reshape(shape))
        self._sources = self._pattern.data.astype(np.intp) - 1

    def __call__(self, entries: Floats) -> Matrix:
        pattern = self._pattern
        layout = entries.ravel().take(self._sources), pattern.indices.copy(), pattern.indptr.copy()
        return Matrix(layout, shape=pattern.shape)
