"""Decides when a finer reduced model is cheaper than solving the samples that it cannot call."""

from collections.abc import Sequence

import numpy as np

from profes_py.arrays import Columns, Floats
from profes_py.problem.cache import rows_of
from profes_py.problem.cached_shortcut import CachedShortcut
from profes_py.problem.shortcut import FEWEST_REFINED

NEAR = 20.0  # error bounds: the samples within so many show how often one will fall within a single bound
_MOST_PATIENCE = 48  # each refinement costs more than the last, and so waits for more samples
_MOST_FORESEEN = 3  # refinements for samples that are yet to come; if those did not help, more will not


class Refinement:
    """Gathers the samples that were too near the limit to call. `read` are the outputs that decide them."""

    def __init__(self, shortcuts: Sequence[CachedShortcut], read: Sequence[str]) -> None:
        self._shortcuts, self._read = shortcuts, read
        self._waiting: list[Columns] = []
        self._count, self._patience, self._foreseen = 0, FEWEST_REFINED, 0

    def after(self, inputs: Columns, clearance: Floats, samples_left: int) -> bool:
        """Refine if enough samples have been too near, or will be at this batch's rate. Whether it did.

        `clearance` is each sample's distance from the limit in error bounds, and zero if it has no bound.
        """
        rows, near = (np.flatnonzero((clearance > 0) & (clearance <= most)) for most in (1.0, NEAR))
        coming = int(near.size / NEAR * samples_left / len(clearance))
        if near.size >= FEWEST_REFINED and coming >= self._patience and self._foreseen < _MOST_FORESEEN:
            rows, self._count, self._foreseen = near, self._count + coming, self._foreseen + 1
        else:
            self._count += rows.size
        if not rows.size:
            return False
        self._waiting.append(rows_of(inputs, rows))
        if self._count < self._patience:
            return False
        columns = {name: np.concatenate([each[name] for each in self._waiting]) for name in inputs}
        count, allowance = len(next(iter(columns.values()))), max(self._count // 2, FEWEST_REFINED)
        self._waiting, self._count, self._patience = [], 0, min(3 * self._patience // 2, _MOST_PATIENCE)
        changed = [
            each.shortcut.refine(
                {name: columns[name] for name in each.model.inputs}, count, self._read, allowance
            )
            for each in self._shortcuts
        ]
        return any(changed)
