"""The fields of all responses as polynomials on one sparse grid, with an estimate of their error.

Growth is greedy, after Gerstner and Griebel: the term that adds most over the samples of interest is
refined next, and the terms that are not yet refined estimate the error. That alone never finds an
interaction of axes that do nothing one at a time, so such terms can also be put in from outside.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from profes_py.arrays import Floats
from profes_py.errors import SampleError
from profes_py.machine import fits
from profes_py.reduced.basis import Basis
from profes_py.reduced.full import FullModel
from profes_py.reduced.grid import Grid, Term, moved
from profes_py.reduced.probes import Probes

_MOST_TERMS = 1_500  # each costs a multiplication for every sample
_MOST_NUMBERS = 30_000_000  # in all the bases: 240 MB
_ALWAYS_KEPT = 48  # vectors in a basis that a large mesh may have beyond that, while they fit
_MASKED = 10.0  # a term this many times a lower one shows that the lower one says nothing of those above it
_SLOW, _LAST_FEW = 0.5, 3  # terms that each keep over half of the one before add up to more than that one
_LEAST_PART = 1e-2  # of the response: a load that does less is measured by this
_TYPICAL = 192  # points: enough for a mean error to about 10 %


class Interpolant:
    """`cost` counts the distinct stiffnesses that were solved for it. `typical` points stand for samples."""

    def __init__(self, full: FullModel, probes: Probes) -> None:
        self._full, self._probes, self._count, self._loads = full, probes, full.axes.count, full.loads
        self.bases = full.bases(probes.first, probes.usual())
        self._grid = Grid(full.axes, probes.fitted, probes.roles.logarithmic)
        self._refined: list[bool] = []
        self._unfinished: set[int] = set()
        self._masked_axes: set[int] = set()
        self._stiffnesses: set[Term] = set()
        self.typical, self._counted = probes.scattered(_TYPICAL, 0), np.empty(0)
        parts = self._parts(full.axes.start) if full.loads.each else {n: [f] for n, f in probes.first.items()}
        # Each load's field is fitted to the same share of its own size, whichever load leads in this study.
        self._gains = {name: _gains(basis, parts[name]) for name, basis in self.bases.items()}
        self._add((0,) * self._count, parts)

    @property
    def cost(self) -> int:
        return len(self._stiffnesses)

    @property
    def terms(self) -> int:
        return len(self._refined)

    def limit(self, allowance: float) -> str:
        """The limit that forbids more terms, if any."""
        if self.terms >= _MOST_TERMS:
            return "terms"
        numbers, rank = sum(b.numbers for b in self.bases.values()), max(b.rank for b in self.bases.values())
        if numbers >= _MOST_NUMBERS and (rank >= _ALWAYS_KEPT or not fits(16.0 * numbers)):
            return "memory"
        return "solves" if self.cost >= allowance else ""

    def evaluate(
        self, points: Floats, names: Sequence[str] | None = None
    ) -> Iterator[tuple[Basis, Floats, Floats]]:
        """For each response, or those named: its basis, the coordinates, and the estimated errors by (part,
        point).
        """
        polynomials, scales, floor = (
            self._functions(points),
            self._probes.roles.scales(points),
            self._full.precision,
        )
        weights, lengths = np.repeat(floor + self._weights(), self._loads.count), np.abs(polynomials)
        for name in self.bases if names is None else names:
            basis = self.bases[name]
            errors = (np.array(basis.sizes).T * weights) @ lengths + floor * basis.scale
            coordinates = basis.coefficients.T @ polynomials
            coordinates *= scales[name]
            yield basis, coordinates, errors * np.abs(scales[name])

    def coordinates(self, name: str, points: Floats) -> Floats:
        unscaled = self.bases[name].coefficients.T @ self._functions(points)
        return np.asarray(unscaled * self._probes.roles.scales(points)[name])

    def misfit(self, point: Floats, fields: Mapping[str, Floats]) -> Floats:
        """For each response, the largest error anywhere in its field, over the estimate."""
        ratios = []
        for name, (basis, coordinates, errors) in zip(self.bases, self.evaluate(point[None]), strict=True):
            error = fields[name] - (coordinates[:, 0] @ basis.vectors).reshape(fields[name].shape)
            ratios.append(basis.sizes_of(error).max() / max(errors.max(), 1e-100))
        return np.array(ratios)

    def error(self, points: Floats, names: Collection[str] = ()) -> float:
        """The mean estimate over these points, relative to the responses."""
        return float(self._shares(points, names) @ self._open())

    def grow(
        self, points: Floats, target: Callable[[], float], allowance: int, names: Collection[str] = ()
    ) -> str:
        """Refine until the error is below the target. Gives the limit that stopped it before, if any."""
        while True:
            every = self._shares(points, names)
            shares = np.where(self._refined, 0.0, every)
            if self._refined[0] and shares.sum() <= target():
                return ""
            if self._refined[0] and (limit := self.limit(allowance)):
                return limit
            # Several at a time, so that terms with one stiffness follow each other.
            chosen = np.argsort(-shares, kind="stable")[: max(1, min(8, (shares > shares.max() / 3).sum()))]
            fresh: dict[Term, int] = {}
            for place in chosen.tolist():
                fresh |= dict.fromkeys(self._refine(place, every), place)
            self._full.solve_ahead(self._grid.node(term) for term in fresh if term not in self._grid)
            for term in sorted(fresh, key=self._stiffness):
                try:
                    self._insert(term)
                except SampleError:
                    self._unfinished.add(fresh[term])

    def couple(self, axes: Sequence[int]) -> None:
        """Put in the next terms of these axes together, and each of them with every other axis."""
        joint = tuple(int(axis in axes) for axis in range(self._count))
        if joint in self._grid:
            own = [term for term in self._grid.terms if _axes_of(term) == set(axes)]
            terms = [above for term in own for above in self._grid.above(term, axes)]
        else:
            singles = [tuple(int(axis == each) for axis in range(self._count)) for each in axes]
            terms = [joint, *(above for term in singles for above in self._grid.above(term))]
        self._full.solve_ahead(self._grid.node(term) for term in terms if term not in self._grid)
        for term in sorted(terms, key=self._stiffness):
            with suppress(SampleError):
                self._insert(term)

    def settle(self) -> None:
        polynomials = self._functions(self.typical)
        for basis in self.bases.values():
            basis.settle(polynomials)

    def _refine(self, place: int, shares: Floats) -> list[Term]:
        """The terms that take this one's place. Usually each waits until all below it are refined."""
        self._refined[place], term, self._counted = True, self._grid.terms[place], np.empty(0)
        if self._grid.is_highest(term):
            self._unfinished.add(place)
        found = [
            above
            for above in self._grid.above(term)
            if all(low in self._grid and self._refined[self._grid.place(low)] for low in Grid.below(above))
        ]
        lower = [shares[self._grid.place(low)] for low in Grid.below(term)]
        if len(lower) > 1 and shares[place] > _MASKED * min(lower):
            self._masked_axes |= _axes_of(term)
            found += self._grid.above(term, sorted(self._masked_axes))
        return found

    def _insert(self, term: Term) -> None:
        if term not in self._grid:
            for lower in Grid.below(term):
                self._insert(lower)
            self._add(term, self._parts(self._grid.node(term)))

    def _parts(self, point: Floats) -> dict[str, list[Floats]]:
        return self._full.parts(point, self._probes.solve)

    def _functions(self, points: Floats) -> Floats:
        """Each term's polynomial times the weight of each load's field, by (term and load, point)."""
        polynomials = self._grid.polynomials(points)
        if not self._loads.each:
            return polynomials
        return (polynomials[:, None] * self._loads.weights(points)).reshape(-1, len(points))

    def _add(self, term: Term, parts: Mapping[str, Sequence[Floats]]) -> None:
        polynomials = self._grid.polynomials(self._grid.node(term)[None])[:, 0]
        for name, basis in self.bases.items():
            for index, (field, own) in enumerate(zip(parts[name], np.eye(self._loads.count), strict=True)):
                basis.add(field, np.append(np.kron(polynomials, own), np.zeros(index)))
        self._grid.add(term)
        self._refined.append(False)
        self._stiffnesses.add(self._stiffness(term))

    def _open(self) -> Floats:
        """One for each term that no higher ones stand in for, and zero for the others."""
        return np.array([not done or at in self._unfinished for at, done in enumerate(self._refined)], float)

    def _weights(self) -> Floats:
        """As `_open`. Where terms shrink slowly, the newest may be small by chance, so the last few count."""
        if len(self._counted) != self.terms:
            self._counted, shares = self._open(), self._shares(self.typical)
            for place, term in enumerate(self._grid.terms):
                for axis in (axis for axis, degree in enumerate(term) if degree > _LAST_FEW):
                    lower = self._grid.place(moved(term, axis, -1))
                    if (
                        shares[place] > _SLOW * shares[lower]
                        and moved(term, axis, _LAST_FEW) not in self._grid
                    ):
                        self._counted[place] = 1.0
        return self._counted

    def _shares(self, points: Floats, names: Collection[str] = ()) -> Floats:
        """What each term adds on average, relative to the response on which it has most effect."""
        polynomials = np.repeat(self._grid.polynomials(points), self._loads.count, axis=0)
        shares = [
            basis.shares(polynomials).reshape(self.terms, -1) * self._gains[n]
            for n, basis in self.bases.items()
            if n in names or not names
        ]
        return np.asarray(np.max(shares, axis=(0, 2)))

    def _stiffness(self, term: Term) -> Term:
        return tuple(degree for degree, costly in zip(term, self._full.costly, strict=True) if costly)


def _gains(basis: Basis, parts: Sequence[Floats]) -> Floats:
    if len(parts) == 1 or not basis.scale:
        return np.ones(len(parts))
    return basis.scale / np.maximum([basis.sizes_of(part).max() for part in parts], _LEAST_PART * basis.scale)


def _axes_of(term: Term) -> set[int]:
    return {axis for axis, degree in enumerate(term) if degree}
