"""What a run's analyses share, and the account that each keeps of its cost and its failed evaluations."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from profes_py.arrays import Floats, Integers
from profes_py.problem.audit import Audit
from profes_py.problem.cache import BrokenSolver, Cache
from profes_py.problem.chain import Batch, Chain
from profes_py.problem.guard import Route
from profes_py.problem.work import Meter

_TIMED_SOLVES = 10

Progress = Callable[[int, int | None], None]
"""Called with the evaluations so far, and the number expected if that is known.

While a solver runs it is called again about twice a second. An exception from it cancels the analysis.
"""


class Training(NamedTuple):
    """How far the training of a reduced model has come. The time left is None until it can be judged."""

    done: int
    expected: int
    seconds_left: float | None

    def __str__(self) -> str:
        words = f"training, {self.done} of about {self.expected} solves"
        if (left := self.seconds_left) is None:
            return words
        return f"{words}, about {f'{left / 60:.0f} min' if left > 100 else f'{math.ceil(left)} s'} left"


@dataclass(frozen=True)
class StagedProgress:
    """A `Progress` that is told of training too. Any other is told of no evaluations for that while."""

    evaluated: Progress
    trained: Callable[[Training], None]

    def __call__(self, done: int, expected: int | None) -> None:
        self.evaluated(done, expected)


@dataclass(frozen=True)
class Context:
    """What the analyses of one run share."""

    seed: int = 0
    progress: Progress | None = None
    cache: Cache = field(default_factory=Cache)


@dataclass(kw_only=True)
class Tally(Meter):
    """The one account of an analysis: its budget, its cost, and the samples that had no answer.

    It is also the meter to which solvers report, and the only caller of `progress`.
    """

    progress: Progress | None = None
    budget: int = 0
    expected: int | None = None
    evaluations: int = 0
    failed: int = 0
    undefined_point: Floats | None = None  # the likeliest point at which a model had no answer
    undefined_message: str = ""
    route: Route = ""
    most_solved: float = math.inf  # samples that a reduced model may pass on to the solver
    audit: Audit = field(default_factory=Audit)
    coarseness: dict[str, float] = field(default_factory=dict)  # each number's rounding over its scatter
    training: Training | None = None
    _clock: deque[tuple[int, float]] = field(default_factory=lambda: deque(maxlen=_TIMED_SOLVES))

    def count(self, evaluations: int = 0, full_solves: int = 0, failed: int = 0) -> None:
        self.evaluations += evaluations
        self.failed += failed
        self.add(full_solves)

    def report(self, under_way: int = 0) -> None:
        """Show progress, with so many samples of the present batch done."""
        if self.training and isinstance(self.progress, StagedProgress):
            self.progress.trained(self.training)
        elif self.progress:
            self.progress(self.evaluations + under_way, self.expected)

    def note_training(self, done: int, expected: int) -> None:
        """The time left follows from the latest solves, since the first also sets the solver up."""
        if not expected:
            self.training = None
            self._clock.clear()
            return
        if done and (not self._clock or done > self._clock[-1][0]):
            self._clock.append((done, time.monotonic()))
        left = None
        if len(self._clock) > 2:
            (first, since), (last, until) = self._clock[1], self._clock[-1]
            left = (expected - done) * (until - since) / (last - first)
        self.training = Training(done, expected, left)

    def run(self, chain: Chain, table: Batch, cache: Cache) -> None:
        """Run a chain, with progress and with its solves counted. The caller counts the evaluations."""
        done = 0

        def watch(samples: int, solves: int) -> None:
            nonlocal done
            done = min(done + samples, table.count)
            self.add(solves)
            self.report(done)

        try:
            chain.run(table, cache, watch)
        except BrokenSolver as broken:
            self.count(done, failed=broken.count)
            raise

    def add_failed(
        self, table: Batch, rows: Integers, points: Floats, variables: Mapping[str, object]
    ) -> None:
        """`points` are the failed `rows` in standard normal space."""
        self.failed += len(rows)
        nearest = int(np.argmin(np.linalg.norm(points, axis=1)))
        known = self.undefined_point
        if known is None or np.linalg.norm(points[nearest]) < np.linalg.norm(known):
            self.undefined_point = points[nearest]
            self.undefined_message = _message(table, int(rows[nearest]), variables)


def _message(table: Batch, row: int, variables: Mapping[str, object]) -> str:
    values = [f"{name} = {table.columns[name][row]:.6g}" for name in variables]
    place = ", ".join(values[:30]) + (", ..." if len(values) > 30 else "")
    reason = table.reason(row)
    for name in variables:
        if np.isnan(table.columns[name][row]):
            reason = f"the random moments of {name} give no valid law"
    return f"The model has no answer at {place}: {reason.rstrip('.')}."
