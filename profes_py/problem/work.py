"""How a solver tells the analysis that is running about the work that it does.

A solver and its reduced model outlive any one analysis, so they keep no counts of their own. They call
`count` and `checkpoint`, and whichever `Meter` is running at the time takes the news.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Meter:
    """Adds up the work of solvers.

    `reanalyses` are those of the `full_solves` that iterated on an earlier factorisation. `projections`
    are rough answers from earlier solutions, which are not full solves.
    """

    full_solves: int = 0
    reanalyses: int = 0
    projections: int = 0

    def add(self, full_solves: int = 0, reanalyses: int = 0, projections: int = 0) -> None:
        self.full_solves += full_solves
        self.reanalyses += reanalyses
        self.projections += projections

    def note_training(self, done: int, expected: int) -> None:
        """So many of the solves that train a reduced model are done. With none expected, training is over."""

    def report(self) -> None:
        """Show progress. A subclass may raise from here to cancel the work."""

    @contextmanager
    def running(self) -> Iterator[None]:
        """Take the work that is done inside the block, in place of any meter outside it."""
        token = _RUNNING.set(self)
        try:
            yield
        finally:
            _RUNNING.reset(token)


_RUNNING: ContextVar[Meter | None] = ContextVar("meter", default=None)


def count(full_solves: int = 0, reanalyses: int = 0, projections: int = 0) -> None:
    """Add to the running meter. This never raises, so it is safe in the middle of a solve."""
    if (meter := _RUNNING.get()) is not None:
        meter.add(full_solves, reanalyses, projections)


def training(done: int, expected: int) -> None:
    """Tell the running meter how far training has come. This never raises."""
    if (meter := _RUNNING.get()) is not None:
        meter.note_training(done, expected)


def checkpoint() -> None:
    """Let the running meter show progress. An exception from here cancels the work, so never catch it."""
    if (meter := _RUNNING.get()) is not None:
        meter.report()
