"""What the evaluator's cache remembers of one shortcut: its exact answers, derivatives and projections."""

import numpy as np

from profes_py.arrays import Booleans, Columns, Floats
from profes_py.problem import work
from profes_py.problem.model import Model, Responses, keys_of, row_of, with_derivatives
from profes_py.problem.shortcut import Shortcut

_MOST_KNOWN = 200_000
_AHEAD = 32  # samples that workers solve at a time; their solutions wait in memory
_WIDENING = 3.0  # of the projections' bounds, over the worst error that a solve has shown


class CachedShortcut:
    """A model's `shortcut`, asked for no sample twice. The analyses of a study share it.

    Answers from a shortcut may depend in their last digits on what it solved before, so they are kept apart
    from the model's own runs.
    """

    def __init__(self, model: Model, shortcut: Shortcut) -> None:
        self.model, self.shortcut = model, shortcut
        self._answers: dict[bytes, Floats | str] = {}
        self._derivatives: dict[bytes, Responses] = {}
        self._projections: dict[bytes, Floats] = {}
        self._widening = self._exceeded = 1.0
        self._first_user: object = None
        self._checked_at_limit = False

    def is_first_user(self, analysis: object) -> bool:
        """Whether no other analysis has asked this before."""
        self._first_user = self._first_user or analysis
        return self._first_user is analysis

    def claim_check_at_limit(self) -> bool:
        """True for the first caller, who must then solve a few samples near the limit."""
        claimed, self._checked_at_limit = not self._checked_at_limit, True
        return claimed

    def exceeded(self) -> float:
        """The most by which an error has passed its bound since this was last asked, as a ratio."""
        ratio, self._exceeded = self._exceeded, 1.0
        return max(ratio, self.shortcut.exceeded())

    def solve(self, columns: Columns, count: int) -> Responses:
        """The exact answers. Each also checks the approximations, and may widen their bounds."""
        if len(self._answers) > _MOST_KNOWN:
            self._answers.clear()
            self._projections.clear()
        found, failures = np.full((len(self.model.outputs), count), np.nan), {}
        keys = keys_of(columns, count)
        for row, key in enumerate(keys):
            if row % _AHEAD == 0:
                rows = range(row, min(row + _AHEAD, count))
                self.shortcut.solve_ahead(
                    [row_of(columns, at) for at in rows if keys[at] not in self._answers]
                )
            if key not in self._answers:
                self._answers[key] = self.shortcut.solve(row_of(columns, row))
                self._check_projection(key)
                work.checkpoint()
            if isinstance(answer := self._answers[key], str):
                failures[row] = answer
            else:
                found[:, row] = answer
        return Responses(dict(zip(self.model.outputs, found, strict=True)), failures)

    def knows(self, columns: Columns, count: int) -> Booleans:
        """Which samples need no new solve."""
        keys = enumerate(keys_of(columns, count))
        return np.array(
            [key in self._answers or self.shortcut.knows(row_of(columns, row)) for row, key in keys]
        )

    def differentiate(self, columns: Columns, tolerance: float) -> Responses:
        """One sample with its derivatives; approximate if the relative bound is below `tolerance`."""
        if tolerance and (near := self.shortcut.approximate_derivatives(columns, tolerance)):
            return Responses(near[0], derivatives=near[1])
        (key,) = keys_of(columns, 1)
        if key not in self._derivatives:
            answer = self.solve(columns, 1)
            self._derivatives[key] = with_derivatives(
                answer, lambda: self.shortcut.derivatives(row_of(columns, 0))
            )
            work.checkpoint()
        return self._derivatives[key]

    def project(self, columns: Columns, count: int) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Each output roughly, and a bound on its error. That is infinite where solving is the better way."""
        names = self.model.outputs
        values, bounds = np.zeros((len(names), count)), np.full((len(names), count), np.inf)
        for row, key in enumerate(keys_of(columns, count)):
            if key in self._answers:
                continue
            if key not in self._projections:
                if (found := self.shortcut.project(row_of(columns, row))) is None:
                    continue
                self._projections[key] = found
                work.checkpoint()
            values[:, row], bounds[:, row] = self._projections[key] * [[1.0], [self._widening]]
        return dict(zip(names, values, strict=True)), dict(zip(names, bounds, strict=True))

    def _check_projection(self, key: bytes) -> None:
        if key in self._projections and not isinstance(exact := self._answers[key], str):
            values, bounds = self._projections[key]
            ratio = float((np.abs(values - exact) / np.maximum(self._widening * bounds, 1e-300)).max())
            self._exceeded = max(self._exceeded, ratio)
            self._widening *= max(_WIDENING * ratio, 1.0)
