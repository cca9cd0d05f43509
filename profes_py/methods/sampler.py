"""Adaptive importance sampling: explore, fit a mixture, freeze it, and sample to a target precision."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from profes_py.arrays import Floats
from profes_py.methods import regions
from profes_py.methods.design_point import REACH, DesignPoint
from profes_py.methods.drivers import effective_size
from profes_py.methods.exploration import FEW_DIMENSIONS, SEARCHED_DIMENSIONS, Survey, explore, spaced
from profes_py.methods.gaussian import Gaussian
from profes_py.methods.half_spaces import regression_plane
from profes_py.methods.method import Z95
from profes_py.methods.mixture import Part, ProposalMixture
from profes_py.methods.screening import Screen
from profes_py.methods.streams import SobolStream
from profes_py.methods.weighted import Counts, Sums, Weighted, tempered
from profes_py.problem.space import Flipped, Space

FULL_EFFORT = 16_384
KEPT_NUMBERS = 4_000_000
_REMEMBERED = 1_500
_FEWEST = 150  # evaluations; fewer could miss every wrong guess of a screen, and so understate the cov
_MAX_ROUNDS = 8
_MAX_RESTARTS = 3


@dataclass
class Sampler:
    """Samples the rarer of failure and survival; `flipped` says that it is survival.

    `effort` scales the exploration, the fitting rounds and the least final sample. A `frugal` sampler
    screens its final sample, which saves evaluations at some cost in time. `rough` is the probability as
    the latest fitting round saw it.
    """

    space: Space
    rng: np.random.Generator
    effort: int = FULL_EFFORT
    frugal: bool = False
    flipped: bool = False
    points: list[DesignPoint] = field(default_factory=list)
    sums: Sums = field(default_factory=Sums)
    trace: list[tuple[int, float, float, float]] = field(default_factory=list)
    plain: tuple[int, int] = (0, 0)  # of the first samples, those in the rare event and all
    evaluated: int = 0  # in the final sample
    survey: Survey | None = None
    latest: Weighted | None = None  # the samples of the latest fitting rounds
    earlier: Weighted | None = None  # runs made before sampling began, which only the screen can use
    mixture: ProposalMixture = field(init=False)
    sample: Weighted = field(init=False)
    beta: float = field(init=False)
    rough: float = field(init=False)
    _stream: SobolStream = field(init=False)
    _screen: Screen | None = None
    _undecided: bool = False

    def explore(self) -> bool:
        """Whether the rare event was seen at all."""
        plain = SobolStream(self.space.dimension, self.rng).normal(max(self.effort // 32, 8))
        with self.space.needing_all():
            terms = self.space.terms(plain)
        margins = self.space.margins(terms)
        if not np.isfinite(margins).all():
            self.space.refuse_undefined()
        self.flipped = bool(np.mean(margins < 0) > 0.6)
        self.plain = int(np.sum((margins < 0) != self.flipped)), len(plain)
        if self.flipped:
            self.space = Flipped(self.space)
        with self.space.searching():
            self.survey = explore(self.space, plain, terms, self.rng, self.effort, self.frugal)
        self.points, self.beta = self.survey.points, self.survey.beta
        if self.survey.mixture is not None:
            self.start_from(self.survey.mixture, self.beta)
        return self.survey.mixture is not None

    def start_from(self, mixture: ProposalMixture, beta: float) -> None:
        self.mixture, self.beta, self.rough = mixture, beta, float(ndtr(-min(beta, REACH)))

    def adapt(self, rounds: int = _MAX_ROUNDS) -> None:
        """Refit the mixture until a round's weights are even enough, or stop getting more so."""
        count, best = self._round_size(), 0.0
        for round_ in range(rounds):
            if self.space.remaining < 3 * count:
                return
            sample = self.draw(count)
            self.learn(sample)
            evenness = effective_size(sample.failing()[2]) / count
            if evenness > 0.25 or (round_ and 0.05 < evenness < 1.3 * best):
                return
            best = max(best, evenness)

    def draw(self, count: int, stream: SobolStream | None = None, watch: float | None = None) -> Weighted:
        stream = stream or SobolStream(self.space.dimension + 1, self.rng)
        return Weighted.drawn(self.space, self.defended(watch), stream, count)

    def defended(self, watch: float | None = None) -> ProposalMixture:
        """The mixture that samples are drawn from. The share `watch` of them looks for missed regions."""
        watch = watch or (0.03 if self.frugal else 0.1)
        beta = min(self.beta, REACH)
        return self.mixture.defended((1.0, max(1.4, beta / 2.2), max(2.0, beta / 1.4)), watch)

    def learn(self, sample: Weighted, locate: bool = True) -> None:
        """Add a part wherever one sample carries too much weight, then refit.

        With `locate`, a design point is also sought from there.
        """
        dimension, fails = self.space.dimension, sample.margins < 0
        if fails.any():
            self.rough = min(max(math.exp(logsumexp(sample.log_weights[fails])) / len(fails), 1e-300), 1.0)
        if self.frugal:
            self._remember(sample)
            # Its rounds are too small to fit a shape to, so the one before counts too.
            sample = self.latest[-3 * len(fails) :] if self.latest else sample
        u, margins, weights = sample.failing()
        if not len(u):
            return
        heavy = np.flatnonzero(weights > max(0.05, 10 / len(weights)) * weights.sum())
        heavy = heavy[np.argsort(-weights[heavy])][:3]
        centres = spaced(u[heavy], [], 3) if dimension <= FEW_DIMENSIONS else []
        locate &= dimension <= SEARCHED_DIMENSIONS and not self.frugal
        if locate and heavy.size and self.beta > 1 and self.space.remaining > 4 * self._round_size():
            known = self.points
            self.points = regions.find_regions(self.space, u[heavy], margins[heavy], known, patience=1)
            centres += [point.u for point in self.points if not any(point is old for old in known)]
        parts: list[Part] = [Gaussian.round(centre) for centre in centres]
        if dimension > FEW_DIMENSIONS and effective_size(weights) < 0.15 * len(sample.u):
            plane = regression_plane(sample.u, sample.margins)
            if plane and weights @ (u @ plane.alphas[0] > plane.depths[0] - 1) > 0.7 * weights.sum():
                parts.append(plane)
        if parts:
            self.mixture = self.mixture.blended(ProposalMixture.of(parts), 0.2)
        self._refit(u, weights)

    def finish(self, target_cov: float, log_ceiling: float = math.inf, allowance: float = math.inf) -> None:
        """Draw the final sample, in at most `allowance` evaluations.

        Points heavier than the ceiling are left to another estimate. With no ceiling, a weight that betrays
        a poor fit refits the mixture, and the sample starts afresh.
        """
        limit = self.space.spent + allowance
        for restart in range(_MAX_RESTARTS + 1):
            self.sums, self.trace, self.evaluated = Sums(log_ceiling), [], 0
            self._stream = SobolStream(self.space.dimension + 1, self.rng)
            count = self._stage_size() if self.frugal else max(self.effort // 8, 32)
            while batch := self._add_batch(count, limit):
                if (
                    self.sums.cov <= target_cov
                    and self.evaluated >= _FEWEST
                    and not (self._undecided or self.is_lopsided())
                ):
                    return
                affordable = (
                    min(self.space.remaining, limit - self.space.spent)
                    > (1 if self.frugal else 3) * self.evaluated
                )
                if self.is_lopsided() and log_ceiling == math.inf and restart < _MAX_RESTARTS and affordable:
                    if not self.frugal:
                        whole = self.evaluated == len(self.sample.u)
                        self.learn(self.sample if whole else self.sample.joined(batch))
                        self.adapt()
                    break
                count = self._needed(target_cov)
            else:
                return

    def extend(self, target_cov: float, allowance: float) -> None:
        """Add to a finished sample."""
        limit = self.space.spent + allowance
        while self.sums.cov > target_cov or self._undecided:
            if not self._add_batch(self._needed(target_cov), limit):
                break

    def is_lopsided(self) -> bool:
        return self.sums.largest_share > max(0.03, 30 / max(self.evaluated, 1))

    def estimate(self) -> tuple[float, float, float]:
        return self.interval(self.sums.probability, self.sums.cov)

    def interval(self, rare: float, cov: float, quantile: float = Z95) -> tuple[float, float, float]:
        """P_f and its 95 % interval, which is symmetric in the logarithm of the rare event's probability."""
        factor = math.exp(quantile * min(cov, 10.0))
        lower, upper = rare / factor, min(rare * factor, 1.0)
        return (1 - rare, 1 - upper, 1 - lower) if self.flipped else (rare, lower, upper)

    def reliability_index(self, rare: float | None = None) -> float:
        return float(ndtri(rare or self.sums.probability)) * (1 if self.flipped else -1)

    def _round_size(self) -> int:
        # Fitting a direction takes a few samples for each variable.
        wanted = self.space.dimension * (12 if self.effort >= FULL_EFFORT else 0 if self.points else 2.5)
        return int(max(min(wanted, self.effort // 4), self.effort // 24, 32))

    def _stage_size(self) -> int:
        return max(self.effort // 16, 64, min(self._round_size(), 256))

    def _needed(self, target_cov: float) -> int:
        needed = self.evaluated * (min(self.sums.cov / target_cov, 2.0) ** 2 * 1.05 - 1)
        return 32 * math.ceil(max(needed, self.evaluated / 8) / 32)

    def _refit(self, u: Floats, weights: Floats) -> None:
        self.mixture = self.mixture.refitted(u, tempered(weights, 30 + 2 * min(self.space.dimension, 20)))

    def _remember(self, sample: Weighted) -> None:
        self.latest = (sample if self.latest is None else self.latest.joined(sample))[-_REMEMBERED:]

    def _screened(self, count: int) -> tuple[Weighted, Counts]:
        """A stage of a frugal sample. It refits the screen, and the mixture unless a ceiling rests on it."""
        free = self.sums.log_ceiling == math.inf
        known = (
            self.earlier.joined(self.latest) if self.earlier and self.latest else self.earlier or self.latest
        )
        self._screen = Screen.of(known, self.mixture, self.rough, self._screen) if known else None
        if self._screen is None:
            batch = self.draw(count, self._stream)
            (self.learn if free else self._remember)(batch)
            return batch, batch.counts()
        batch, counts, guessed = self._screen.drawn(
            self.space, self.defended(), self._stream, count, self.rng
        )
        self._remember(batch)
        if free and len(guessed.u):
            u, _, weights = guessed.failing()
            heaviest = u[[np.argmax(weights)]]
            if self.space.dimension <= FEW_DIMENSIONS and weights.max() > 0.03 * weights.sum():
                self.mixture = self.mixture.pruned().blended(
                    ProposalMixture.of([Gaussian.round(heaviest[0])]), 0.1
                )
            self._refit(u, weights)
            self.rough = max(float(np.exp(guessed.log_weights).sum()) / len(counts.failures), 1e-300)
        return batch, counts

    def _add_batch(self, count: int, limit: float) -> Weighted | None:
        """None if no evaluations are left before `limit`."""
        most = max(KEPT_NUMBERS // (16 if self.frugal else 2) // self.space.dimension, 32)
        if (count := int(min(count, self.space.remaining, limit - self.space.spent, most, 65_536))) <= 0:
            return None
        if self.frugal:
            batch, counts = self._screened(min(count, max(self.evaluated // 2, self._stage_size())))
        else:
            counts = (batch := self.draw(count, self._stream)).counts()
        # Later stages are better fitted, so they count for more (Owen and Zhou's square-root rule).
        emphasis = (
            len(batch.u)
            / len(counts.failures)
            * math.sqrt(1 + self.frugal * 2 * self.evaluated / self._stage_size())
        )
        if not self.evaluated:
            self.sample, self.trace = batch, []
        elif self.sample.u.size < KEPT_NUMBERS:
            self.sample = self.sample.joined(batch)
        spent, drawn = self.space.spent - len(batch.u), len(counts.failures)
        self.evaluated += len(batch.u)
        for rows in np.array_split(np.arange(drawn), min(len(batch.u), 4 if self.trace else 8)):
            self.sums.add(counts[rows], emphasis)
            if self.sums.probability:
                self.trace.append((spent + (int(rows[-1]) + 1) * len(batch.u) // drawn, *self.estimate()))
        # One heavy sample is no proof that failed evaluations matter, while more samples can be drawn.
        left = min(self.space.remaining, limit - self.space.spent)
        patient = not self.frugal and self.evaluated < self.effort and left > 0
        self._undecided = False
        if self.sums.undefined > regions.NEGLIGIBLE * self.sums.total:
            self._undecided = patient and self.sums.undefined < 5 * regions.NEGLIGIBLE * self.sums.total
            if not self._undecided:
                self.space.refuse_undefined()
        return batch
