"""A reduced model: each response's field on a small basis, with coordinates interpolated in the parameters.

The interpolant estimates its own error at each sample. Solves that it was not fitted to calibrate that
estimate into a bound, and show the modes and the interactions that it lacks.
"""

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from profes_py.arrays import Booleans, Floats, Integers
from profes_py.errors import SampleError
from profes_py.reduced.axes import CORE
from profes_py.reduced.basis import Basis
from profes_py.reduced.full import FullModel
from profes_py.reduced.interpolant import Interpolant
from profes_py.reduced.probes import Probe, Probes

# The mean error, relative to the response, at which training stops once it has solved so many stiffnesses.
# At 1e-4 about one sample in a thousand near the limit is left to solve. If they add up, `refine` goes on.
_TARGETS = ((0, 1e-4), (48, 5e-4), (100, 2e-3))
_MARGIN = 3.0  # of the bound over the worst check
_FAR_MARGIN = 10.0  # the least widening of a bound beyond the core, where checks are sparse
_GROSS = 10.0  # an error this many times its estimate comes from a missing term, not from a rough estimate
_MOST_COUPLED = 4  # axes in a missing term; putting it in takes two to this power of solves
_MOST_REPAIRS, _MOST_PASSES, _MOST_RETRAININGS = 6, 6, 2  # each costs solves; what is left widens the bound
_MOST_CHECKS = 2_000
_CHUNK_NUMBERS = 500_000


def expected_solves(costly: int, allowance: int = 800, loosest: float = 0.0) -> int:
    """About how many solves training takes with so many costly axes, as the examples have shown."""
    nodes = 1 + 2 * costly * (costly + 1 if loosest < 1e-3 else 2)
    return min(nodes, allowance, 100 + 3 * costly) + (min(3 + 2 * costly, 15) if costly else 0)


class ReducedModel:
    """It is trained when it is made, which raises `SampleError` if the model has no answer at the start.

    Training takes about `allowance` solves at most, and seeks no relative error below `loosest`.
    """

    def __init__(self, full: FullModel, allowance: int, loosest: float = 0.0) -> None:
        self.axes, self._full, self._allowance, self._loosest = full.axes, full, allowance, loosest
        self._late: list[tuple[Floats, Floats]] = []
        self._missed: list[Floats] = []
        self._limits: set[str] = set()
        self._exceeded = 1.0
        self._train_anew()

    @property
    def bases(self) -> dict[str, Basis]:
        return self._fit.bases

    @property
    def cost(self) -> int:
        return self._fit.cost

    @property
    def typical(self) -> Floats:
        """Points in equal parts as the variables scatter, and about three and six deviations further out."""
        return self._fit.typical

    @property
    def obstacle(self) -> str:
        """Why no sample should be answered, if that is so."""
        if self._probes.lost_a_mode:
            return "more modes can take a frequency's place than a reduced model can follow"
        return ""

    @property
    def doubts(self) -> list[str]:
        if not self._full.survey_is_short:
            return []
        return [
            f"The reduced model looked for crossings among the lowest {self._full.surveyed_modes} modes, and "
            "could not rule out that a higher one takes a frequency's place. Confirm with fast = false in "
            "[model]."
        ]

    def figures(self) -> dict[str, float]:
        found = {
            "basis_size": max(basis.rank for basis in self.bases.values()),
            "terms": self._fit.terms,
            "checks": len(self._checks()[0]),
            "error": self.measured_error(),
        }
        return found | ({"modes": self._full.followed_modes} if self._full.followed_modes else {})

    def limits(self) -> list[str]:
        """The names of the limits on its size that it has reached."""
        short = self._full.survey_is_short or self._probes.lost_a_mode
        return sorted((self._limits | {"modes" if short else ""}) - {""})

    def train(self, allowance: int) -> None:
        """Go on training, if it was cancelled, or if a lower limit on solves had stopped it."""
        stopped = "solves" in self._limits and allowance > self._allowance
        self._allowance = max(allowance, self._allowance)
        if self._unfinished:
            self._train_anew()
        elif stopped:
            try:
                self._limits = self._grow(self._fit, self._probes)
            finally:
                self._settle()

    def refine(self, points: Floats, allowance: int, names: Collection[str] = ()) -> bool:
        """Spend up to `allowance` more solves on making the error at these points ten times smaller.

        Only the responses that are named count, or else all.
        """
        points, probes = points[:256], self._probes
        before, checked = self._fit.error(points, names), len(probes.checks)
        try:
            limit = self._fit.grow(
                points, lambda: max(before / 10, 2 * self._full.precision), self.cost + allowance, names
            )
        finally:
            strays = probes.checks[checked:]  # nodes at which a mode that is not followed took the place
            del probes.checks[checked:]
            if grown := self._fit.error(points, names) != before:
                self._settle()
        if limit != "solves":  # these samples are cheaper to solve, which is no limit on the model
            self._limits.add(limit)
        for stray in strays:
            self.check(*stray)
        return grown

    def check(self, point: Floats, exact: Floats) -> None:
        """Widen bounds that a solved point shows to be too narrow. After a gross error, train anew."""
        if not self._is_known(point[None])[0]:
            return
        zone, needed = int(self._zones(point[None])[0]), self._widenings(point[None], exact[None])
        ratio = float((needed[:, 0] / self._safety[:, zone]).max())
        if len(self._late) < _MOST_CHECKS or ratio * _MARGIN > 1:
            self._late.append((point, exact))
        self._safety[:, zone:] = np.maximum(self._safety[:, zone:], _MARGIN * needed)
        self._exceeded = max(self._exceeded, ratio)
        if ratio > _GROSS and not zone:
            if len(self._missed) < _MOST_RETRAININGS:
                self._missed.append(point)
                self._train_anew()
            else:
                self._limits.add("retrainings")

    def exceeded(self) -> float:
        """The most by which an error has passed its bound since this was last asked, as a ratio."""
        ratio, self._exceeded = self._exceeded, 1.0
        return ratio

    def measured_error(self) -> float:
        """The largest relative error among the checks that lie where samples are likely."""
        points, exact = self._checks()
        near = self.axes.inside(points, self._probes.fitted, 5.0)
        # A response that passes through zero is measured by its field.
        least = np.array([0.1 * basis.magnitude + 1e-300 for basis in self.bases.values()])
        errors = np.abs(self.predict(points[near])[0].T - exact[near])
        return float((errors / np.maximum(np.abs(exact[near]), least)).max(initial=0.0))

    def predict(self, points: Floats, wanted: Collection[str] | None = None) -> tuple[Floats, Floats]:
        """Each response and the bound on its error, by (response, point). Out of range, that is infinite."""
        values, bounds = np.zeros((2, len(self.bases), len(points)))
        known = self._is_known(points)
        bounds[:, ~known] = np.inf
        rows, names = np.flatnonzero(known), [name for name in self.bases if wanted is None or name in wanted]
        step = max(256, _CHUNK_NUMBERS // (self._fit.terms + self._full.followed_modes**2))
        for start in range(0, len(rows), step):
            part = slice(start, start + step) if known.all() else rows[start : start + step]
            safety = self._safety[:, self._zones(points[part])]
            for name, (basis, coordinates, estimate) in zip(
                names, self._fit.evaluate(points[part], names), strict=True
            ):
                index = list(self.bases).index(name)
                bound = safety[index] * estimate
                values[index, part], bounds[index, part] = basis.bounded(coordinates, bound)
        return values, bounds

    def in_core(self, points: Floats) -> Floats:
        """The nearest points with the fitted axes within the core, and the others within their range."""
        return np.clip(
            points, *np.where(self._probes.fitted, self.axes.box(CORE), self.axes.tables[:, [0, -1]].T)
        )

    def coordinates(self, name: str, points: Floats) -> Floats:
        """By (vector of the response's basis, point). A point out of range is moved to the edge."""
        lower, upper = self.axes.box(CORE)
        points = np.clip(np.where(np.isnan(points), self.axes.start, points), lower, upper)
        return self._fit.coordinates(name, points)

    def _train_anew(self) -> None:
        """A solve that meets a mode which is not followed starts another pass, with that mode."""
        self._unfinished = True
        with self._full.showing_progress(
            expected_solves(int(self._full.costly.sum()), self._allowance, self._loosest)
        ):
            self._make_passes()
        self._unfinished = False

    def _make_passes(self) -> None:
        for left in reversed(range(_MOST_PASSES)):
            probes = Probes(self._full, self._missed)
            if left and self._full.widen():
                continue
            fit = Interpolant(self._full, probes)
            limits = self._grow(fit, probes)
            if not (left and self._full.widen()):
                break
        self._probes, self._fit, self._limits = probes, fit, limits
        self._settle()

    def _grow(self, fit: Interpolant, probes: Probes) -> set[str]:
        """Refine, and put in the terms that the probes show to be missing. Gives the limits reached."""

        def target() -> float:
            return max(self._loosest, *(error for cost, error in _TARGETS if fit.cost >= cost))

        waiting, repairs = list(probes.kept), 0
        while not (limit := fit.grow(fit.typical, target, self._allowance)) and waiting:
            misfits = [fit.misfit(*probe).max() for probe in waiting]
            if max(misfits) <= _GROSS or probes.lost_a_mode:
                break
            if limit := fit.limit(self._allowance) or ("repairs" if repairs == _MOST_REPAIRS else ""):
                break
            worst, repairs = int(np.argmax(misfits)), repairs + 1
            if 0 < len(axes := self._axes_at_fault(fit, probes, waiting[worst])) <= _MOST_COUPLED:
                fit.couple(axes)
            else:
                del waiting[worst]
        return {limit}

    def _axes_at_fault(self, fit: Interpolant, probes: Probes, probe: Probe) -> list[int]:
        """Each axis in turn goes back to the start, and stays there if the gross error remains."""
        point, start = probe.point, self.axes.start
        for axis in np.flatnonzero(probes.fitted & (point != start)).tolist():
            trial = np.where(np.arange(len(point)) == axis, start, point)
            with suppress(SampleError):
                if fit.misfit(trial, probes.solve(trial).fields).max() > _GROSS / _MARGIN:
                    point = trial
        return list(np.flatnonzero(probes.fitted & (point != start)).tolist())

    def _settle(self) -> None:
        """Calibrate the bounds: `_safety` multiplies the estimates, in the core and beyond it."""
        self._fit.settle()
        self._safety = np.tile([1.0, _FAR_MARGIN], (len(self.bases), 1))
        points, exact = self._checks()
        known = self._is_known(points)
        if known.any():
            needed, zones = _MARGIN * self._widenings(points[known], exact[known]), self._zones(points[known])
            for zone in (0, 1):
                worst = needed[:, zones <= zone].max(axis=1, initial=0.0)
                self._safety[:, zone] = np.maximum(self._safety[:, zone], worst)
        # An error elsewhere in the field matters too, since another node or mode may lead at other samples.
        for probe in self._probes.kept:
            self._safety = np.maximum(self._safety, self._fit.misfit(*probe)[:, None])

    def _checks(self) -> tuple[Floats, Floats]:
        """The points, and the exact responses by (point, response)."""
        checks = [*self._probes.checks, *self._late]
        points = np.reshape([point for point, _ in checks], (len(checks), self.axes.count))
        return points, np.reshape([exact for _, exact in checks], (len(checks), len(self.bases)))

    def _widenings(self, points: Floats, exact: Floats) -> Floats:
        """By (response, point), the factor on the estimate that would just cover the error."""
        parts = zip(self._fit.evaluate(points), exact.T, strict=True)
        return np.array([basis.widening(at, estimate, values) for (basis, at, estimate), values in parts])

    def _is_known(self, points: Floats) -> Booleans:
        with np.errstate(all="ignore"):
            finite = np.isfinite(list(self._probes.roles.scales(points).values())).all(axis=0)
        return np.asarray(self.axes.inside(points, np.ones(self.axes.count, dtype=bool)) & finite)

    def _zones(self, points: Floats) -> Integers:
        return (~self.axes.inside(points, self._probes.fitted, CORE)).astype(np.intp)
