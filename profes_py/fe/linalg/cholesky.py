"""Sparse Cholesky factorisation on LAPACK: banded for slender or small meshes, multifrontal for the rest.

The libraries that do this faster are GPL or very large, and SuperLU is many times slower. A factor that only
preconditions may be kept in `single` precision, which halves its memory and the time of a substitution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from profes_py.arrays import Floats, Integers
from profes_py.fe.linalg.dissection import Piece
from profes_py.fe.linalg.matrix import Matrix

Solve = Callable[[Floats], Floats]
"""The solutions for the columns of a two-dimensional array."""


class NotPositiveError(ArithmeticError):
    """The matrix is singular or indefinite; the elimination broke down at `unknown`."""

    def __init__(self, unknown: int) -> None:
        super().__init__(unknown)
        self.unknown = unknown


@dataclass(frozen=True, eq=False)
class Banded:
    order: Integers
    width: int

    @property
    def entries(self) -> int:
        return len(self.order) * (self.width + 1)

    @property
    def operations(self) -> float:
        return float(self.entries) * self.width

    def peak_bytes(self, *, single: bool = False) -> float:
        return 12.0 * self.entries  # with its copy in single precision

    def factorize(self, matrix: Matrix, *, single: bool = False) -> Solve:
        place = np.argsort(self.order)
        rows, columns = np.repeat(place, np.diff(matrix.indptr)), place[matrix.indices]
        lower = np.flatnonzero(rows >= columns)
        band = np.zeros((len(place), self.width + 1))
        band.ravel()[(columns * self.width + rows)[lower]] = matrix.data[lower]
        factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise NotPositiveError(int(self.order[failed - 1]))
        return BandFactor(factor, self.order, place)


@dataclass(frozen=True, eq=False)
class BandFactor:
    """A `Solve`. The `band` is in LAPACK's layout, and `place` undoes the `order`."""

    band: Floats
    order: Integers
    place: Integers

    def __call__(self, loads: Floats) -> Floats:
        return np.asarray(lapack.dpbtrs(self.band, loads[self.order], lower=1)[0][self.place])

    def roughly(self, loads: Floats) -> Floats:
        """In single precision, which reads half as much memory. It is enough for a preconditioner."""
        size, (band, scale) = np.maximum(np.abs(loads).max(axis=0), 1e-300), self._single
        solution = lapack.spbtrs(band, (loads / size)[self.order].astype(np.float32), lower=1)[0]
        return np.asarray(solution[self.place] * (size / scale**2))

    @cached_property
    def _single(self) -> tuple[Any, float]:
        scale = float(np.median(self.band[0]))
        band = np.multiply(
            self.band, 1 / scale, out=np.empty(self.band.shape, np.float32, "F"), casting="same_kind"
        )
        return band, scale


@dataclass(frozen=True, eq=False)
class Front:
    """Unknowns `start` to `stop` of the new order, and the later ones that their elimination couples."""

    start: int
    stop: int
    border: Integers
    children: int


@dataclass(frozen=True, eq=False)
class Multifrontal:
    order: Integers
    fronts: list[Front]

    @classmethod
    def of(cls, pieces: list[Piece], graph: Matrix, groups: Integers) -> "Multifrontal":
        """The fronts for a dissection of `graph`, where `groups` gives the node of each unknown."""
        node_place = np.argsort(np.concatenate([piece.nodes for piece in pieces]))
        counts = np.bincount(node_place[groups])
        starts = np.append(0, counts.cumsum())
        fronts, done = [], 0
        borders: list[Integers] = []
        for piece in pieces:
            touched = [
                node_place[graph[piece.nodes].indices],
                *(borders.pop() for _ in range(piece.children)),
            ]
            first, done = done, done + len(piece.nodes)
            nodes = np.unique(np.concatenate(touched))
            nodes = nodes[nodes >= done]
            borders.append(nodes)
            sizes = counts[nodes]
            border = np.repeat(starts[nodes] - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
            fronts.append(Front(int(starts[first]), int(starts[done]), border, piece.children))
        return cls(np.argsort(node_place[groups], kind="stable"), fronts)

    @cached_property
    def entries(self) -> int:
        return sum(own * (own + rest) for own, rest in self._sizes)

    @cached_property
    def operations(self) -> float:
        return sum(own * (own**2 / 3 + own * rest + rest**2) for own, rest in self._sizes)

    def peak_bytes(self, *, single: bool = False) -> float:
        """The factor, and the work space of the largest front with the updates that wait for it."""
        return (4.0 if single else 8.0) * self.entries + 16.0 * max(map(sum, self._sizes)) ** 2

    @cached_property
    def _sizes(self) -> list[tuple[int, int]]:
        return [(front.stop - front.start, len(front.border)) for front in self.fronts]

    def factorize(self, matrix: Matrix, *, single: bool = False) -> Solve:
        kept_as: Any = np.float32 if single else np.float64
        upper = Matrix(sparse.triu(matrix[self.order][:, self.order], format="csr"))
        local = np.empty(len(self.order), dtype=np.intp)
        updates: list[tuple[Integers, Floats]] = []
        factors: list[tuple[Front, Floats, Floats]] = []
        for front in self.fronts:
            own, rest = front.stop - front.start, len(front.border)
            local[front.start : front.stop] = np.arange(own)
            local[front.border] = np.arange(own, own + rest)
            panel, update = np.zeros((own + rest, own), order="F"), np.zeros((rest, rest), order="F")
            starts = upper.indptr[front.start : front.stop + 1]
            span = slice(starts[0], starts[-1])
            panel[local[upper.indices[span]], np.repeat(np.arange(own), np.diff(starts))] = upper.data[span]
            for _ in range(front.children):
                border, child = updates.pop()
                _extend_add(panel, update, local[border], child)
            if own:
                diagonal, failed = lapack.dpotrf(panel[:own], lower=1)
                if failed:
                    raise NotPositiveError(int(self.order[front.start + failed - 1]))
                below = np.zeros((0, own))
                if rest:
                    below = blas.dtrsm(1.0, diagonal, panel[own:], side=1, lower=1, trans_a=1)
                    update = blas.dsyrk(-1.0, below, beta=1.0, c=update, lower=1, overwrite_c=1)
                factors.append(
                    (front, diagonal.astype(kept_as, copy=False), below.astype(kept_as, copy=False))
                )
            updates.append((front.border, update))
        return lambda loads: self._substitute(factors, loads.astype(kept_as, copy=False))

    def _substitute(self, factors: list[tuple[Front, Floats, Floats]], loads: Floats) -> Floats:
        values = loads[self.order]
        triangular: Any = lapack.strtrs if values.dtype == np.float32 else lapack.dtrtrs
        for front, diagonal, below in factors:
            own = slice(front.start, front.stop)
            values[own] = triangular(diagonal, values[own], lower=1)[0]
            values[front.border] -= below @ values[own]
        for front, diagonal, below in reversed(factors):
            own = slice(front.start, front.stop)
            values[own] = triangular(
                diagonal, values[own] - below.T @ values[front.border], lower=1, trans=1
            )[0]
        solution = np.empty(values.shape)
        solution[self.order] = values
        return solution


def _extend_add(panel: Floats, update: Floats, places: Integers, child: Floats) -> None:
    """Add the lower triangle of a child's update to its parent, a run of adjacent columns at a time."""
    own = panel.shape[1]
    breaks = np.flatnonzero((np.diff(places) != 1) | (places[1:] == own)) + 1
    for start, stop in pairwise([0, *breaks.tolist(), len(places)] if len(places) else []):
        target, offset = (panel, 0) if places[start] < own else (update, own)
        first = places[start] - offset
        target[places[start:] - offset, first : first + stop - start] += child[start:, start:stop]
