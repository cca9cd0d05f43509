"""What each axis does to the fields: it only scales them, is one of several loads, or must be fitted."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from profes_py.arrays import Booleans, Floats
from profes_py.errors import SampleError
from profes_py.reduced.axes import CORE
from profes_py.reduced.full import FullModel, Snapshot
from profes_py.reduced.grid import first_node
from profes_py.reduced.loads import LoadAxis, Loads

# Polynomials in a skewed mass converge slowly, so it is taken as it is only if that is far straighter.
_PREFER_LOGARITHM = 5.0
_LEAST_SHARE = 0.02

Check = Callable[[Floats], Snapshot | None]
"""Solves a point and notes it as a check. It gives None where the model has no answer."""


class Roles:
    """A role is first guessed along the axis alone. It holds only until `confirm` shows otherwise.

    `powers` holds, for each axis that only scales the fields, the power for each response. `logarithmic` axes
    are those in whose logarithm the fields are smoother. `secants` are by (response, axis).
    """

    def __init__(self, full: FullModel, first: Snapshot, check: Check) -> None:
        self._full, self._axes, self._first, self._check = full, (axes := full.axes), first, check
        self.powers: dict[int, dict[str, float]] = {}
        self.logarithmic = axes.tables[:, 0] > 0
        self.secants = np.zeros((len(first.values), axes.count))
        self._loads: list[LoadAxis] = []
        full.loads = Loads()
        for axis in np.flatnonzero(~full.costly).tolist():
            self._try_ends(axis)
        if len(self._loads) == 1 and self._loads[0].axis in self.powers:
            self._loads = []
        for load in self._loads:
            self.powers.pop(load.axis, None)
        full.loads = self._with_rest(Loads(tuple(self._loads)))
        costly = np.flatnonzero(full.costly).tolist()
        nodes = [axes.along(axis, first_node(axes, axis, self.logarithmic[axis])) for axis in costly]
        if not full.followed_modes:
            full.solve_ahead(nodes)
        for axis, node in zip(costly, nodes, strict=True):
            if (full.followed_modes and not axes.is_term[axis]) or self._may_scale(axis, node):
                self._try_ends(axis)

    @property
    def fitted(self) -> Booleans:
        exact = [*self.powers, *(load.axis for load in self._full.loads.each)]
        varies = self._axes.tables[:, 0] < self._axes.tables[:, -1]
        return np.asarray(varies & ~np.isin(np.arange(self._axes.count), exact))

    def scales(self, points: Floats) -> dict[str, Floats]:
        """The factor on each response's field from the axes that only scale it."""
        scales = {name: np.ones(len(points)) for name in self._first.fields}
        for axis, powers in self.powers.items():
            for name, power in powers.items():
                if power:
                    scales[name] *= (points[:, axis] / self._axes.start[axis]) ** power
        return scales

    def confirm(self, point: Floats, fields: Mapping[str, Floats], solve: Check) -> None:
        """An axis keeps its role only if that also holds at this point, where all the others have moved."""
        if self.powers and not self._scale_exactly(point, fields, list(self.powers), solve):
            wrong = [axis for axis in self.powers if not self._scale_exactly(point, fields, [axis], solve)]
            self.powers = {axis: each for axis, each in self.powers.items() if wrong and axis not in wrong}
        if self._full.loads.each and not self._add_up(point, fields):
            self._full.loads = replace(self._full.loads, has_rest=True)
            if not self._add_up(point, fields):
                self._full.loads = Loads()

    def _may_scale(self, axis: int, node: Floats) -> bool:
        """Judged at the node that a fitted axis needs first, so that no solve is spent on the question."""
        start = self._axes.start[axis]
        try:
            found = self._full.snapshot(node)
        except SampleError:
            return not self._axes.is_term[axis]
        if node[axis] == start:
            return False
        self.secants[:, axis] = (found.values - self._first.values) / (node[axis] - start)
        powers = self._powers([(node[axis] / (start or np.nan), found)])
        return powers is not None and not self._axes.is_term[axis]

    def _try_ends(self, axis: int) -> None:
        """Solve at both ends of an axis: they are checks, and suggest its role."""
        ends, start, first = self._axes.box(CORE)[:, axis], self._axes.start[axis], self._first
        solved = [(end, self._check(self._axes.along(axis, end))) for end in ends.tolist()]
        found = [(end, each) for end, each in solved if each is not None]
        if len(found) < 2 or ends[0] == ends[1]:
            return
        rises = np.array([(each.values - first.values) / ((end - start) or np.inf) for end, each in found])
        self.secants[:, axis] = rises[np.abs(ends - start).argmax()]
        ratios = [(end / (start or np.nan), each) for end, each in found]
        if (powers := self._powers(ratios)) is not None:
            self.powers[axis] = powers
        if all(each.sample.stiffness_ratio(first.sample) == 1.0 for _, each in found):  # a load, or a mass
            vibrating = self._full.followed_modes > 0
            self.logarithmic[axis] &= vibrating and _is_straighter_in_logarithm(first, ratios)
            if not vibrating and (powers is None or any(powers.values())):
                self._try_as_load(axis, found)

    def _try_as_load(self, axis: int, ends: list[tuple[float, Snapshot]]) -> None:
        (low, below), (high, above) = ends
        inner, size = (self._axes.start[axis], self._first), max(low, high, key=abs)
        # A load that is usually at an end of its range needs a third point to show whether it is linear.
        if not _LEAST_SHARE < (inner[0] - low) / (high - low) < 1 - _LEAST_SHARE:
            if (found := self._check(self._axes.along(axis, middle := 0.6 * low + 0.4 * high))) is None:
                return
            inner = middle, found
        for power in (1.0, 2.0):
            if high**power == low**power:
                continue
            share = (inner[0] ** power - low**power) / (high**power - low**power)
            if self._axes.is_possible(self._axes.along(axis, 0.0)) and all(
                self._is_sum(field, [(1 - share) * below.fields[name], share * above.fields[name]])
                for name, field in inner[1].fields.items()
            ):
                self._loads.append(LoadAxis(axis, power, size))
                return

    def _with_rest(self, loads: Loads) -> Loads:
        if not loads.each:
            return loads
        try:
            rest = self._full.snapshot(loads.unloaded(self._axes.start)).fields
        except SampleError:
            return Loads()
        return replace(loads, has_rest=any(field.any() for field in rest.values()))

    def _powers(self, others: list[tuple[float, Snapshot]]) -> dict[str, float] | None:
        """For each response, the power of each ratio by which the other fields are the first."""
        positive, found = all(ratio > 0 for ratio, _ in others), {}
        for name, field in self._first.fields.items():
            for power in (0.0, 1.0, 2.0, *((-1.0, -2.0, 0.5, -0.5) if positive else ())):
                if all(self._is_multiple(each.fields[name], ratio**power, field) for ratio, each in others):
                    found[name] = power
                    break
            else:
                return None
        return found

    def _scale_exactly(
        self, point: Floats, fields: Mapping[str, Floats], among: list[int], solve: Check
    ) -> bool:
        back = point.copy()
        back[among] = self._axes.start[among]
        if (found := solve(back)) is None:
            return False
        with np.errstate(all="ignore"):
            return all(
                self._is_multiple(fields[name], float(scale[0] / scale[1]), found.fields[name])
                for name, scale in self.scales(np.array([point, back])).items()
            )

    def _add_up(self, point: Floats, fields: Mapping[str, Floats]) -> bool:
        try:
            parts = self._full.parts(point, self._full.snapshot)
        except SampleError:
            return False
        weights = self._full.loads.weights(point[None])[:, 0]
        return all(
            self._is_sum(field, [weight * part for weight, part in zip(weights, parts[name], strict=True)])
            for name, field in fields.items()
        )

    def _is_sum(self, field: Floats, parts: list[Floats]) -> bool:
        size = max(float(np.abs(part).max()) for part in parts)
        return bool(np.abs(field - sum(parts)).max() <= self._full.precision * size)

    def _is_multiple(self, field: Floats, factor: float, other: Floats) -> bool:
        tolerance = self._full.precision * np.abs(other).max() * max(abs(factor), 1)
        return bool(np.isfinite(factor) and np.abs(field - factor * other).max() <= tolerance)


def _is_straighter_in_logarithm(first: Snapshot, ends: list[tuple[float, Snapshot]]) -> bool:
    """By how near a line between an axis's ends passes the start. The ends are ratios to the start."""
    (low, below), (high, above) = ends
    if not 0 < low < 1 < high:
        return False
    misses = [
        max(
            np.abs((1 - share) * below.fields[name] + share * above.fields[name] - field).max()
            / (np.abs(field).max() or 1.0)
            for name, field in first.fields.items()
        )
        for share in (np.log(low) / np.log(low / high), (1 - low) / (high - low))
    ]
    return bool(misses[0] < _PREFER_LOGARITHM * misses[1])
