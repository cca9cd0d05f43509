"""Polynomials in Newton's form on a sparse grid of weighted Leja points, which grows one term at a time.

A term is a degree for each axis. Its polynomial is one at its own node and zero at those of all lower
terms, so a new term leaves the earlier coefficients as they are.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from profes_py.arrays import Booleans, Floats
from profes_py.reduced.axes import SCORES, Axes

Term = tuple[int, ...]

_HIGHEST_DEGREE = 24
# The nodes crowd towards the median, as befits samples with this many times the variables' own spread.
_SPREAD = 1.7


class Grid:
    """Only the axes `used` have a degree. `logarithmic` ones are polynomials in the logarithm."""

    def __init__(self, axes: Axes, used: Booleans, logarithmic: Booleans) -> None:
        self._start, self._used, self._logarithmic = axes.start, np.flatnonzero(used), logarithmic
        self.terms: list[Term] = []
        self._places: dict[Term, int] = {}
        self._steps: list[tuple[int, int, int]] = []
        self._values: dict[int, list[float]] = {}
        self._nodes: dict[int, Floats] = {}
        self._gains: dict[int, list[float]] = {}
        for axis in self._used.tolist():
            found = _leja_points(axes, axis, logarithmic[axis], _HIGHEST_DEGREE)
            self._values[axis], self._nodes[axis], self._gains[axis] = found

    def add(self, term: Term) -> None:
        """Its lower terms must be in already."""
        axis = int(np.argmax(term)) if any(term) else -1
        if axis >= 0:
            self._steps.append((self._places[moved(term, axis, -1)], axis, term[axis] - 1))
        self._places[term] = len(self.terms)
        self.terms.append(term)

    def __contains__(self, term: Term) -> bool:
        return term in self._places

    def place(self, term: Term) -> int:
        return self._places[term]

    def above(self, term: Term, axes: Sequence[int] | None = None) -> Iterator[Term]:
        """The terms one degree higher along one of these axes, or along any."""
        among = self._used.tolist() if axes is None else axes
        return (moved(term, a, 1) for a in among if term[a] + 1 < len(self._values[a]))

    def is_highest(self, term: Term) -> bool:
        return any(term[axis] + 1 == len(values) for axis, values in self._values.items())

    @staticmethod
    def below(term: Term) -> Iterator[Term]:
        """The terms one degree lower along one axis."""
        return (moved(term, axis, -1) for axis, degree in enumerate(term) if degree)

    def node(self, term: Term) -> Floats:
        return np.array([self._values[a][d] if d else self._start[a] for a, d in enumerate(term)])

    def polynomials(self, points: Floats) -> Floats:
        """By (term, point)."""
        found = np.ones((len(self.terms), len(points)))
        columns = {
            axis: _coordinate(points[:, axis], self._start[axis], self._logarithmic[axis])
            for axis in self._nodes
        }
        factors: dict[tuple[int, int], Floats] = {}
        for place, (lower, axis, degree) in enumerate(self._steps, 1):
            if (axis, degree) not in factors:
                factors[axis, degree] = (columns[axis] - self._nodes[axis][degree]) * self._gains[axis][
                    degree
                ]
            np.multiply(found[lower], factors[axis, degree], out=found[place])
        return found


def first_node(axes: Axes, axis: int, logarithmic: bool) -> float:
    """The value of an axis at which a grid solves first, after the start."""
    return _leja_points(axes, axis, logarithmic, 1)[0][-1]


def _coordinate(values: Floats, start: float, logarithmic: bool) -> Floats:
    return np.asarray(np.log(values / start) if logarithmic else values - start)


def _leja_points(
    axes: Axes, axis: int, logarithmic: bool, degree: int
) -> tuple[list[float], Floats, list[float]]:
    """The axis's values at its nodes, their coordinates, and the factors that make each polynomial one."""
    table, start = axes.tables[axis], float(axes.start[axis])
    candidates, weights = _coordinate(table, start, logarithmic), np.exp(-((SCORES / _SPREAD) ** 2) / 4)
    values, nodes, gains = [start], [0.0], []
    polynomial = np.ones_like(candidates)
    while len(nodes) <= degree:
        polynomial = polynomial * (candidates - nodes[-1])
        best = int(np.argmax(np.abs(polynomial) * weights))
        if polynomial[best] == 0:
            break
        gains.append(1 / float(polynomial[best]))
        polynomial = polynomial * gains[-1]
        values.append(float(table[best]))
        nodes.append(float(candidates[best]))
    return values, np.array(nodes), gains


def moved(term: Term, axis: int, step: int) -> Term:
    return (*term[:axis], term[axis] + step, *term[axis + 1 :])
