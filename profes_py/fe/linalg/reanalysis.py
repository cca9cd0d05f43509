"""Solving a changed stiffness without setting up a solver for it.

The start is the Galerkin solution on the span of earlier solutions. Conjugate gradients, preconditioned by
the solver of a similar stiffness, then remove what the residual shows to be left.
"""

import numpy as np

from profes_py.arrays import Floats
from profes_py.fe.linalg.blocks import BlockMatrix
from profes_py.fe.linalg.conjugate import EXACT, iterates, steps_to_go
from profes_py.fe.linalg.matrix import Operator, Preconditioner

ROUGH_STEPS, _ROUGH_TOLERANCE = 4, 1e-4
_MOST_VECTORS, _FEW_VECTORS = 40, 5


class Span:
    """Orthonormal rows that span earlier solutions. When full it keeps those that they needed most."""

    def __init__(self, size: int) -> None:
        self.rows, self.count = np.empty((_MOST_VECTORS, size)), 0
        self._use: Floats = np.zeros((_MOST_VECTORS, _MOST_VECTORS))

    def add(self, vector: Floats, weight: float = 1.0) -> None:
        """The `weight` says how much the vector matters, beside a solution."""
        if not (length := np.linalg.norm(vector)) > 0:
            return
        self.make_room(1)
        rest, known, shares = vector / length, self.rows[: self.count], np.zeros(_MOST_VECTORS)
        for _ in range(2):
            part = known @ rest
            rest, shares[: self.count] = rest - part @ known, shares[: self.count] + part
        if (left := np.linalg.norm(rest)) > 10 * EXACT:
            self.rows[self.count], shares[self.count] = rest / left, left
            self.count += 1
        self._use = np.asarray(np.linalg.qr(np.vstack([self._use, weight * shares]), mode="r"))

    def make_room(self, count: int) -> None:
        """The rows become a new array, by which a `Galerkin` sees that they have changed."""
        if self.count + count > _MOST_VECTORS:
            _, sizes, mixes = np.linalg.svd(self._use[:, : self.count])
            rows, kept = np.empty_like(self.rows), 3 * _MOST_VECTORS // 4
            np.matmul(mixes[:kept], self.rows[: self.count], out=rows[:kept])
            self.rows, self.count = rows, kept
            self._use = np.diag(np.pad(sizes[:kept], (0, _MOST_VECTORS - kept)))


class Galerkin:
    """The best solutions, in the energy norm, that the span holds."""

    def __init__(self, matrix: Operator, span: Span) -> None:
        self._matrix, self._span = matrix, span
        self._rows, self._projected = span.rows, np.empty((0, 0))

    def solve(self, loads: Floats) -> Floats:
        if self._rows is not self._span.rows:
            self._rows, self._projected = self._span.rows, np.empty((0, 0))
        rows, known = self._rows[: self._span.count], len(self._projected)
        if len(rows) - known > _FEW_VECTORS and isinstance(self._matrix, BlockMatrix):
            self._projected = self._matrix.on_span(rows)
        elif known < len(rows):
            projected = np.empty((len(rows), len(rows)))
            projected[:known, :known] = self._projected
            projected[:, known:] = rows @ (self._matrix @ rows[known:].T)
            projected[known:] = projected[:, known:].T.copy()
            self._projected = projected
        return np.asarray((np.linalg.solve(self._projected, rows @ loads).T @ rows).T)


class Reanalysis:
    """Solves with `matrix` by iterating on the solver of a `similar` one. `steps` counts those so far."""

    def __init__(self, matrix: Operator, similar: Preconditioner, span: Span) -> None:
        self.matrix, self.similar, self._span = matrix, similar, span
        self._galerkin, self.steps = Galerkin(matrix, span), 0

    def solve(self, loads: Floats, tolerance: float = EXACT) -> Floats | None:
        """The solution for each column; None once setting up a solver would be quicker."""
        # The two stiffnesses may differ by a large factor, which must not pass for a small error.
        softest = self.similar.softest * float(np.min(self.matrix.diagonal() / self.similar.diagonal))
        columns, errors = np.asfortranarray(loads), []
        steps = iterates(
            self.matrix, self.similar.substitute, columns, self._galerkin.solve(columns), softest, tolerance
        )
        while (found := next(steps)).error > tolerance or np.isnan(found.error):
            errors.append(found.error)
            self.steps += 1
            if self.steps + steps_to_go(errors, tolerance) / 1.3 > self.similar.steps:
                return None
        return found.solution

    def projected(self, loads: Floats, softest: float) -> tuple[Floats, float]:
        """A rough solution between two neighbours that show its error, and that error in the energy norm.

        The span gains the correction that each residual asks for. No part of the stiffness should be below
        `softest` times that of the similar one.
        """
        self._span.make_room(ROUGH_STEPS)
        trials = [self._galerkin.solve(loads)]
        while True:
            residual = loads - self.matrix @ trials[-1]
            correction = self.similar.substitute(residual[:, None])[:, 0] / (softest * self.similar.softest)
            error = float(np.sqrt(abs(residual @ correction) / max(abs(loads @ trials[-1]), 1e-300)))
            if len(trials) == ROUGH_STEPS or (len(trials) > 1 and error <= _ROUGH_TOLERANCE):
                return np.array([trials[-2], trials[-1], trials[-1] + correction]), error
            if error > EXACT:
                self._span.add(correction, min(error, 1.0))
            trials.append(self._galerkin.solve(loads))
