"""The stiffness of a large solid: the lower triangle of its 3 by 3 blocks, in a third of the usual memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from profes_py.arrays import Floats, Integers
from profes_py.fe.linalg.matrix import Matrix
from profes_py.machine import batches

# Columns are multiplied so many at a time, so that their entries stay in the processor's cache.
_COLUMNS = 4
_LANES, _BATCH_ROWS = 4, 1_024


@dataclass(frozen=True, eq=False)
class BlockPattern:
    """Where the blocks of a lower triangle stand. Every row has its diagonal block, as its last.

    Each three unknowns have their row at one of the `places`. Those keep neighbours near each other, which
    makes products several times faster than a mesher's numbering does.
    """

    starts: Any
    columns: Any
    places: Integers

    @classmethod
    def of(cls, graph: Matrix, *, reorder: bool = True) -> "BlockPattern":
        order = reverse_cuthill_mckee(graph, symmetric_mode=True) if reorder else np.arange(graph.shape[0])
        lower = sparse.tril(graph[order][:, order], -1, format="csr")
        lower = Matrix(lower + sparse.eye_array(len(order), format="csr"))
        lower.sort_indices()
        return cls(lower.indptr.astype(np.uint32), lower.indices.astype(np.uint32), np.argsort(order))

    @property
    def diagonal(self) -> Integers:
        return np.asarray(self.starts[1:].astype(np.intp) - 1)


@dataclass(frozen=True, eq=False)
class BlockMatrix:
    """A symmetric matrix. Its unknowns are the rows `free` of the blocks, and other rows are struck out."""

    pattern: BlockPattern
    blocks: Floats
    free: Integers

    @classmethod
    def zeros(cls, pattern: BlockPattern) -> "BlockMatrix":
        rows = 3 * pattern.places[:, None] + np.arange(3)
        return cls(pattern, np.zeros((len(pattern.columns), 3, 3)), rows.ravel())

    @classmethod
    def of(cls, matrix: Any, *, reorder: bool = True) -> "BlockMatrix":
        """From any sparse matrix. Unless it is to be reordered, its upper triangle is not read."""
        whole = sparse.bsr_array(matrix, blocksize=(3, 3))
        count = whole.shape[0] // 3
        numbers = np.arange(1, len(whole.data) + 1)
        numbered = Matrix((numbers, whole.indices, whole.indptr), shape=(count, count), copy=True)
        pattern = BlockPattern.of(Matrix(numbered + numbered.T) if reorder else numbered, reorder=reorder)
        found, order = cls.zeros(pattern), np.argsort(pattern.places)
        rows = np.repeat(order, np.diff(pattern.starts.astype(np.intp)))
        numbers = np.asarray(numbered[rows, order[pattern.columns]])
        found.blocks[numbers > 0] = whole.data[numbers[numbers > 0] - 1]
        return found

    def restricted(self, unknowns: Integers) -> "BlockMatrix":
        return replace(self, free=self.free[unknowns])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.free), len(self.free)

    def add_elements(self, rows: Integers, matrices: Floats) -> None:
        """For the assembly alone. `rows` are by (element, node), and count blocks."""
        from profes_py.fe.linalg.kernels import add_elements

        arrays = self.pattern.places[rows], np.ascontiguousarray(matrices)
        add_elements(self.pattern.starts, self.pattern.columns, self.blocks, *arrays)

    def diagonal(self) -> Floats:
        return self._diagonal

    def __matmul__(self, vectors: Floats) -> Floats:
        from profes_py.fe.linalg.kernels import multiply

        columns = vectors.reshape(len(vectors), -1)
        found = np.empty(columns.shape, order="F")
        for start in range(0, columns.shape[1], _COLUMNS):
            spread = self._spread(columns[:, start : start + _COLUMNS])
            product = np.zeros_like(spread)
            multiply(self.pattern.starts, self.pattern.columns, self.blocks, spread, product)
            found[:, start : start + _COLUMNS] = self._gathered(product)
        return found.reshape(vectors.shape)

    def on_span(self, rows: Floats) -> Floats:
        """rows A rows', for many dense rows."""
        from profes_py.fe.linalg.kernels import multiply_lower

        spread = np.zeros((self._size, -(-len(rows) // _LANES) * _LANES))
        for batch in batches(len(self.free), _BATCH_ROWS):
            spread[self.free[batch], : len(rows)] = rows[:, batch].T
        product, shape = np.zeros_like(spread), (-1, 3, spread.shape[1])
        arrays = self.pattern.starts, self.pattern.columns, self.blocks
        multiply_lower(*arrays, spread.reshape(shape), product.reshape(shape))
        half = (spread.T @ product)[: len(rows), : len(rows)]
        return np.asarray(half + half.T)

    def smoothed(self, loads: Floats, correction: Callable[[Floats], Floats]) -> Floats:
        """A sweep of Gauss-Seidel, the `correction` that its residual asks for, and a sweep backward."""
        from profes_py.fe.linalg.kernels import sweep

        matrix, given = (self.pattern.starts, self.pattern.columns, self.blocks), self._spread(loads)
        solution, residual = np.zeros_like(given), given.copy()
        sweep(*matrix, self._inverses, solution, residual, 1)
        solution += self._spread(correction(self._gathered(residual)))
        sweep(*matrix, self._inverses, solution, given, -1)
        return self._gathered(solution)

    def projected(self, shapes: Matrix) -> Matrix:
        """shapes' A shapes, for `shapes` with a row for each free unknown and columns in threes."""
        return Matrix(self._congruent(self._widening @ shapes).tocsr())

    def transformed(self, basis: Matrix) -> "BlockMatrix":
        """basis' A basis, for a square `basis`."""
        changed = self._congruent(self._widening @ basis @ self._widening.T)
        return BlockMatrix.of(changed, reorder=False).restricted(self.free)

    def plus(self, matrix: Matrix) -> "BlockMatrix":
        added = sparse.bsr_array(self._widening @ matrix @ self._widening.T, blocksize=(3, 3))
        return BlockMatrix.of(self._lower + added, reorder=False).restricted(self.free)

    def jacobi_step(self, shapes: Matrix) -> Matrix:
        """D⁻¹ A shapes, where D holds the diagonal blocks."""
        wide = sparse.bsr_array(self._widening @ shapes, blocksize=(3, 3))
        own = _block_diagonal(self.blocks[self.pattern.diagonal]) @ wide
        product = self._lower @ wide + (wide.T @ self._lower).T - own
        return Matrix(self._widening.T @ (_block_diagonal(self._inverses) @ product).tocsr())

    def _congruent(self, basis: Any) -> Any:
        wide = sparse.bsr_array(basis, blocksize=(3, 3))
        own = _block_diagonal(self.blocks[self.pattern.diagonal] / 2)
        half = wide.T @ (self._lower @ wide - own @ wide)
        return half + half.T

    @property
    def _lower(self) -> Any:
        layout = self.blocks, self.pattern.columns.view(np.int32), self.pattern.starts.view(np.int32)
        return sparse.bsr_array(layout, shape=(self._size, self._size))

    @property
    def _size(self) -> int:
        return 3 * (len(self.pattern.starts) - 1)

    @property
    def _widening(self) -> Matrix:
        return Matrix(sparse.eye_array(self._size, format="csr")[self.free].T)

    @cached_property
    def _diagonal(self) -> Floats:
        return np.asarray(np.einsum("nii->ni", self.blocks[self.pattern.diagonal]).ravel()[self.free])

    @cached_property
    def _inverses(self) -> Floats:
        """Of the diagonal blocks. They are zero at the unknowns that are not free, so those never move."""
        free = np.zeros(self._size, dtype=bool)
        free[self.free] = True
        both = free.reshape(-1, 3, 1) & free.reshape(-1, 1, 3)
        return np.asarray(np.linalg.inv(np.where(both, self.blocks[self.pattern.diagonal], np.eye(3))) * both)

    def _spread(self, columns: Floats) -> Floats:
        spread = np.zeros((columns.shape[1], self._size))
        for row, column in zip(spread, columns.T, strict=True):
            row[self.free] = column
        return spread.reshape(len(spread), -1, 3)

    def _gathered(self, spread: Floats) -> Floats:
        return spread.reshape(len(spread), -1).take(self.free, axis=1).T


def _block_diagonal(blocks: Floats) -> Any:
    places = np.arange(len(blocks) + 1, dtype=np.int32)
    return sparse.bsr_array((blocks, places[:-1], places))
