"""The extreme over a field's rows, for many samples of its coordinates, without reading every row for each.

Every quantity grows in proportion to its field, so only a sample's direction picks the row. Rows are ruled
out by bounds alone, so the result is exact.
"""

from typing import NamedTuple

import numpy as np

from profes_py.arrays import Floats, Integers
from profes_py.fields.reading import EXTREMES, STEEPEST, Reader

_FEW_PAIRS = 16_000  # of sample and row: quicker to evaluate than to narrow down further
_FEW_ROWS = 8
_SLICE_SAMPLES = 1_000
_FEWEST_ANCHORED = 5_000  # rows; fewer are quick to read in full
_LEADERS = 0.02  # the share of the rows that an anchor keeps
_MOST_ANCHORS = 128


class _Anchor(NamedTuple):
    """Within an angle of `radii[k]` from the `direction`, the extreme is at one of the first k `rows`."""

    direction: Floats
    rows: Integers
    radii: Floats


class Extremes:
    """`modes` are by (component, row, vector)."""

    def __init__(self, modes: Floats) -> None:
        self._modes, self._reach = modes, STEEPEST * np.sqrt(np.einsum("crk,crk->rk", modes, modes))
        self._anchors: dict[tuple[object, str], list[_Anchor]] = {}

    def values(self, reader: Reader, coordinates: Floats) -> Floats:
        if reader.statistic not in EXTREMES or len(self._reach) <= _FEW_ROWS:
            return _read(reader, self._modes, coordinates)
        lengths = np.sqrt(np.einsum("ks,ks->s", coordinates, coordinates))
        directions = coordinates / np.where(lengths > 0, lengths, 1.0)
        if len(self._reach) < _FEWEST_ANCHORED or not np.isfinite(lengths).all():
            return np.asarray(_narrowing(reader, self._modes, self._reach, directions) * lengths)
        return np.asarray(self._from_anchors(reader, directions, np.flatnonzero(lengths)) * lengths)

    def _from_anchors(self, reader: Reader, directions: Floats, waiting: Integers) -> Floats:
        """Samples near a direction at which all the rows were once ranked need only the leading ones."""
        anchors, found = (
            self._anchors.setdefault((reader.quantity, reader.statistic), []),
            np.zeros(directions.shape[1]),
        )
        usable = anchors
        while len(waiting):
            if usable:
                gaps = np.sqrt(
                    np.maximum(2 - 2 * np.array([a.direction for a in usable]) @ directions[:, waiting], 0)
                )
                gaps += 1e-7  # for the rounding of that difference
                shares = gaps / np.array([a.radii[-1] for a in usable])[:, None]
                best = np.where(shares.min(axis=0) < 1, shares.argmin(axis=0), -1)
                for index in np.unique(best[best >= 0]):
                    anchor, own = usable[index], best == index
                    rows = anchor.rows[: np.searchsorted(anchor.radii, gaps[index, own].max(), side="right")]
                    near = directions[:, waiting[own]]
                    found[waiting[own]] = _narrowing(reader, self._modes[:, rows], self._reach[rows], near)
                waiting = waiting[best < 0]
            if not len(waiting) or len(anchors) == _MOST_ANCHORS:
                break
            anchors += (usable := [self._anchor(reader, directions[:, waiting[0]])])
        if len(waiting):
            found[waiting] = _narrowing(reader, self._modes, self._reach, directions[:, waiting])
        return found

    def _anchor(self, reader: Reader, direction: Floats) -> _Anchor:
        severity = reader.severity(fields_of(self._modes, direction[:, None]))[0]
        slopes, top = np.sqrt(np.einsum("rk,rk->r", self._reach, self._reach)), int(severity.argmax())
        radii = (severity[top] - severity) / np.maximum(slopes + slopes[top], 1e-300)
        rows = np.argsort(radii, kind="stable")[: int(_LEADERS * len(radii)) + 1]
        return _Anchor(direction.copy(), rows[:-1], np.maximum(radii[rows], 1e-300))


def _narrowing(reader: Reader, modes: Floats, reach: Floats, samples: Floats) -> Floats:
    """Branch and bound: drop the rows that cannot lead anywhere in the samples' box, then slice the box."""
    if samples.shape[1] < 4 or samples.shape[1] * len(reach) <= _FEW_PAIRS:
        return _read(reader, modes, samples)
    low, high = samples.min(axis=1), samples.max(axis=1)
    centre = reader.severity(fields_of(modes, (low + high)[:, None] / 2))[0]
    slack = reach @ (high - low) / 2
    rows = np.flatnonzero(~(centre + slack < (centre - slack).max()))
    modes, reach = modes[:, rows], reach[rows]
    # Rows that tie, as in a uniform field, cannot be told apart by slicing.
    if len(rows) <= _FEW_ROWS or not slack.max() > 1e-3 * np.abs(centre).max():
        return _read(reader, modes, samples)
    widest, count = int(np.argmax((high - low) * reach.max(axis=0))), samples.shape[1]
    # Small whole numbers are sorted in one pass.
    heights = ((samples[widest] - low[widest]) * (255 / (high - low)[widest])).astype(np.uint8)
    found = np.empty(count)
    for part in np.array_split(np.argsort(heights, kind="stable"), np.clip(count // _SLICE_SAMPLES, 2, 16)):
        found[part] = _narrowing(reader, modes, reach, samples.take(part, axis=1))
    return found


def _read(reader: Reader, modes: Floats, samples: Floats) -> Floats:
    step, modes = max(8, _FEW_PAIRS // modes.shape[1]), np.ascontiguousarray(modes)
    starts = range(0, samples.shape[1], step)
    return np.concatenate([reader.value(fields_of(modes, samples[:, i : i + step])) for i in starts])


def fields_of(modes: Floats, coordinates: Floats) -> Floats:
    """By (sample, row, component), for coordinates by (vector, sample)."""
    return np.asarray(modes.reshape(-1, modes.shape[2]) @ coordinates).reshape(*modes.shape[:2], -1).T
