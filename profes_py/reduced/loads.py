"""The axes that are loads, whose effects add up exactly whatever the other axes are.

    field = field with none of them + sum over the loads of  (value / size) ** power * field of that load

The reduced model then follows each load's field apart, and needs no polynomial in the loads. So what it
solves does not depend on how they scatter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from profes_py.arrays import Floats


class LoadAxis(NamedTuple):
    """`power` is 1, or 2 for a speed. The load is solved at the value `size`."""

    axis: int
    power: float
    size: float


@dataclass(frozen=True)
class Loads:
    """`has_rest` says whether any field is left without these loads. With no loads, that is all there is."""

    each: Sequence[LoadAxis] = ()
    has_rest: bool = True

    @property
    def count(self) -> int:
        """The number of fields that add up."""
        return self.has_rest + len(self.each)

    def unloaded(self, point: Floats) -> Floats:
        found = point.copy()
        found[[load.axis for load in self.each]] = 0.0
        return found

    def points(self, point: Floats) -> list[Floats]:
        """Where to solve for the fields that add up to that at this point."""
        rest, axes = self.unloaded(point), np.arange(len(point))
        return [rest] * self.has_rest + [np.where(axes == load.axis, load.size, rest) for load in self.each]

    def parts(self, solved: Sequence[Floats]) -> list[Floats]:
        """The fields that add up, from those at the `points`."""
        return [solved[0], *(each - solved[0] for each in solved[1:])] if self.has_rest else list(solved)

    def weights(self, points: Floats) -> Floats:
        """By (part, point)."""
        rest = [np.ones(len(points))] * self.has_rest
        return np.array([*rest, *((points[:, axis] / size) ** power for axis, power, size in self.each)])
