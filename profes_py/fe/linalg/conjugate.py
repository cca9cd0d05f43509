"""Preconditioned conjugate gradients, for several columns of loads at once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from profes_py.arrays import Floats
from profes_py.fe.linalg.matrix import Operator

EXACT = 1e-11  # the error in the energy norm, relative to the solution's, that stands for none
_FEWEST_JUDGED = 5  # steps that show a rate of convergence


class Iterate(NamedTuple):
    """`error` is that of the worst column in the energy norm, relative to its solution's."""

    solution: Floats
    residual: Floats
    error: float


def iterates(
    matrix: Operator,
    preconditioner: Callable[[Floats], Floats],
    loads: Floats,
    start: Floats | None = None,
    softest: float = 1.0,
    tolerance: float = 0.0,
) -> Iterator[Iterate]:
    """The start, and then each step. A column rests once it is within the tolerance, but the caller stops.

    No motion should be less than `softest` times as stiff as the preconditioner takes it to be. A small
    correction could otherwise pass for a small error.
    """
    solution = np.zeros_like(loads) if start is None else start
    residual = loads if start is None else loads - matrix @ start
    direction, image, curvature = np.zeros_like(loads), np.zeros_like(loads), np.zeros(loads.shape[1])
    errors = np.full(loads.shape[1], np.inf)
    while True:
        if (moving := ~(errors <= tolerance)).all():
            correction = preconditioner(residual)
        else:
            correction = np.zeros_like(residual)
            correction[:, moving] = preconditioner(residual[:, moving])
        product, energy = dots(residual, correction), np.abs(dots(loads, solution)) * softest
        errors = np.where(moving, np.sqrt(np.abs(_over(product, np.maximum(energy, product)))), errors)
        yield Iterate(solution, residual, float(errors.max()))
        # This form of the step bears with a preconditioner that is rounded to single precision.
        direction = correction - _over(dots(correction, image), curvature) * direction
        image = matrix @ direction
        curvature = dots(direction, image)
        length = _over(product, curvature)
        solution, residual = solution + length * direction, residual - length * image


def steps_to_go(errors: list[float], tolerance: float) -> float:
    """How many more steps the tolerance needs, at the rate of the last few. Zero while that is unknown."""
    if not np.isfinite(errors[-1]):
        return np.inf
    if len(errors) < _FEWEST_JUDGED or errors[-1] <= tolerance:
        return 0.0
    span = max(_FEWEST_JUDGED - 2, len(errors) // 3)
    gain = np.log(errors[-1 - span] / errors[-1]) / span
    return float(np.log(errors[-1] / tolerance) / gain) if gain > 0 else np.inf


def dots(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ic,ic->c", first, second))


def _over(top: Floats, bottom: Floats) -> Floats:
    """A column with no load has nothing to correct."""
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom != 0))
