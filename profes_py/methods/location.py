"""Where failure is likeliest and what drives it, once the failure region has been sampled."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.linalg import norm
from scipy.special import logit

from profes_py.arrays import Floats, Integers
from profes_py.methods import regions
from profes_py.methods.design_point import DesignPoint
from profes_py.methods.drivers import Drivers, drivers_of, effective_size, mode_shares
from profes_py.methods.figures import MethodFigures
from profes_py.methods.half_spaces import HalfSpaces
from profes_py.methods.method import Estimate
from profes_py.methods.mixture import ProposalMixture
from profes_py.methods.sampler import Sampler
from profes_py.methods.weighted import Weighted
from profes_py.problem.evaluator import Evaluator
from profes_py.problem.space import Space

_FLAT_ENOUGH = 4.0  # in odds, between the half-spaces' probability and the sampled one
_NUDGES = np.array([0.0, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3])  # deviations
NUDGES = len(_NUDGES)
_SCALES = np.array([0.7, 0.8, 0.87, 0.94, 1.0, 1.07, 1.15, 1.3])
_POPULATION, _MOST_FREE = 40, 10


def located_estimate(space: Evaluator, sampler: Sampler, rare: float, sample: Weighted) -> Estimate:
    """P_f from the `rare` event's probability, with alpha² and a design point where the true model fails."""
    u, margins, weights = sample.failing()
    weights = weights / weights.sum()
    details: MethodFigures = {}
    points, owners = _explaining(sampler.points, u, weights, rare)
    if points:
        shares = np.bincount(owners[owners >= 0], weights[owners >= 0], len(points))
        order = [index for index in np.argsort(-shares) if shares[index] > 1e-3]
        points, shares = [points[index] for index in order], shares[order]
        drivers = [(float(share), point.alpha) for share, point in zip(shares, points, strict=True)]
        # A curved surface leaves some samples short of its plane too, but not as far short as a switch does.
        elsewhere = regions.explained(u, points) < 0.4
        drivers += _sampled_drivers(u, margins, weights * elsewhere)[0]
        point, inwards = points[0].u, points[0].alpha
        sign = -1.0 if sampler.flipped else 1.0
        details["design_points"] = regions.listed(space, points, shares / shares.sum(), sign)
    else:
        drivers, guesses = _mixture_drivers(sampler.mixture, u, margins, weights)
        point = likeliest_failure(sampler.space, u, guesses, sampler.rng, sampler.frugal)
        inwards = point / (norm(point) or 1.0)
        if not drivers and point.any():  # too few samples carry weight to show more than this
            drivers = [(1.0, inwards)]
    fails = (sample.margins < 0) != sampler.flipped
    logs = sample.log_weights[fails]
    details |= mode_shares(space, ~(sample.terms[fails] >= 0), np.exp(logs - logs.max(initial=-np.inf)))
    found = _confirmed(space, point, -inwards if sampler.flipped else inwards)
    notes = []
    if len(points) >= regions.MAX_REGIONS:
        notes.append(f"Only {len(points)} design points are listed. P_f and alpha² count the others too.")
    if found is None and sampler.space.is_exact and fails.any():
        found = sample.u[fails][np.argmin(norm(sample.u[fails] - point, axis=1))]
    elif found is None:
        notes.append("No design point is given, since the model was not seen to fail at the likeliest place.")
    return Estimate(
        pf=1 - rare if sampler.flipped else rare,
        beta=sampler.reliability_index(rare),
        shares=space.shares(drivers),
        point=found,
        summary="",
        notes=notes,
        details=details,
    )


def likeliest_failure(
    space: Space, failing: Floats, guesses: Floats, rng: np.random.Generator, frugal: bool = False
) -> Floats:
    """The failing point nearest the origin, by a search that uses only the margin's sign.

    It tries the rays through the `guesses`, and then lets a small population evolve, with a covariance that
    adapts to the region's shape (Hansen's rank-mu update). So it finds the corner of a switch, where a
    search by gradients would leave the failure region.
    """
    best: Floats = failing[np.argmin(norm(failing, axis=1))]
    limit = space.spent + min(space.remaining - NUDGES, 64 if frugal else 1_200)

    def tried(trials: Floats) -> Integers:
        """The rows that fail, the nearest first."""
        nonlocal best
        values = space.probe(trials[: max(int(limit - space.spent), 0)])
        rows = np.flatnonzero((values < 0) & np.isfinite(values))
        rows = rows[np.argsort(norm(trials[rows], axis=1))]
        best = trials[rows[0]] if rows.size and norm(trials[rows[0]]) < norm(best) else best
        return rows

    tried((guesses[:, None] * _SCALES[:, None]).reshape(-1, len(best)))
    # The largest coordinates move freely, and the others together, since most variables do not matter.
    free = np.argsort(-np.abs(best))[:_MOST_FREE]
    axes = np.zeros((len(free), len(best)))
    axes[np.arange(len(free)), free] = 1.0
    if (rest := best - best[free] @ axes).any():
        axes = np.vstack([axes, rest / norm(rest)])
    mean, covariance = axes @ best, 0.3**2 * np.eye(len(axes))
    while space.spent < limit and np.trace(covariance) > 1e-5:
        steps = rng.standard_normal((_POPULATION, len(axes))) @ np.linalg.cholesky(covariance).T
        chosen = steps[tried((mean + steps) @ axes)[: _POPULATION // 5]]
        if len(chosen):
            mean, covariance = (
                mean + chosen.mean(axis=0),
                0.6 * covariance + 0.45 * chosen.T @ chosen / len(chosen),
            )
        else:
            mean, covariance = axes @ best, covariance / 3
    return best


def _confirmed(space: Evaluator, point: Floats, direction: Floats) -> Floats | None:
    """The point, moved just far enough that the true model fails there."""
    # Only a solve could tell the side of a point that is nearer than a reduced model's error.
    nudges = _NUDGES[_NUDGES >= 0.003] if space.tally.audit.used else _NUDGES
    trials = (point + np.outer(nudges, direction))[: int(min(space.remaining, NUDGES))]
    fails = np.flatnonzero(space.probe(trials) < 0)
    return trials[fails[0]] if fails.size else None


def _explaining(
    candidates: Sequence[DesignPoint], u: Floats, weights: Floats, rare: float
) -> tuple[list[DesignPoint], Integers]:
    """The design points, and the one that each sample belongs to, or -1. None if they explain it poorly."""
    points = [point for point in candidates if not point.trouble]
    nothing: tuple[list[DesignPoint], Integers] = [], np.empty(0, dtype=np.intp)
    if not points:
        return nothing
    flat = float(np.exp(regions.union_logs(points)).sum())
    if not abs(logit(min(flat, 0.99)) - logit(rare)) < math.log(_FLAT_ENOUGH):
        return nothing
    depths = np.array([u @ point.alpha - point.beta for point in points])
    owners = np.where(depths.max(axis=0) > -1, depths.argmax(axis=0), -1)
    # A sample that lies well across from its design point has failed in another way, as at a switch.
    size = effective_size(weights)
    for index, point in enumerate(points):
        if (share := weights @ (owners == index)) > 0.1:
            mean = (weights * (owners == index)) @ u / share
            across = mean @ mean - (mean @ point.alpha) ** 2 - 2 * len(mean) / (share * size)
            if across > 0.5 + 0.25 * point.beta**2:
                return nothing
    return (points, owners) if weights @ (owners >= 0) >= 0.8 else nothing


def _sampled_drivers(u: Floats, margins: Floats, weights: Floats) -> tuple[Drivers, list[Floats]]:
    """The drivers of a part of the sample, weighted by that part, and guesses at its likeliest point."""
    if weights.sum() < 0.02 or effective_size(weights) < 3:
        return [], []
    rows = weights > 0
    drivers, guess = drivers_of(u[rows], margins[rows], weights[rows])
    return [(float(weights.sum()) * weight, way) for weight, way in drivers], [guess]


def _mixture_drivers(
    mixture: ProposalMixture, u: Floats, margins: Floats, weights: Floats
) -> tuple[Drivers, Floats]:
    """Half-spaces speak for the samples that they hold, and the rest of the sample speaks for itself."""
    owned = mixture.ownership(u) * weights
    drivers: Drivers = []
    rest = np.zeros(len(u))
    for part, share in zip(mixture.parts, owned, strict=True):
        if isinstance(part, HalfSpaces) and len(part.depths) > 1:
            drivers += list(zip((share.sum() * part.weights).tolist(), part.alphas, strict=True))
        else:
            rest += share
    sampled, guesses = _sampled_drivers(u, margins, rest)
    guesses += [mixture.parts[index].centres[0] for index in np.argsort(-owned.sum(axis=1))[:3]]
    return drivers + sampled, np.array(guesses)
