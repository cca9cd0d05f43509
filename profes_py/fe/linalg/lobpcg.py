"""The lowest modes of a large model by LOBPCG (Knyazev, 2001), which needs a preconditioner but no solves.

scipy's version needs a positive definite mass, and stops by a residual that depends on the units.
"""

from collections.abc import Callable

import numpy as np

from profes_py.arrays import Floats
from profes_py.errors import SampleError
from profes_py.fe.linalg.conjugate import dots
from profes_py.fe.linalg.matrix import Matrix
from profes_py.fe.linalg.two_level import TwoLevel
from profes_py.machine import require_memory

TOLERANCE = 1e-7  # of a mode's shape in the energy norm; its frequency errs by the square of this
_SPARE_MODES = 3  # they hasten the highest wanted mode, and keep a twin of it from being missed
_ARRAYS = 16  # of the size of the modes, that are held at once
_DEPENDENT = 1e-10


def iterated_vectors(
    solver: TwoLevel, mass: Matrix, count: int, elastic: Callable[[Floats], Floats]
) -> Floats:
    """One column for each mode of the solver's matrix. `elastic` takes the rigid motions out of shapes."""
    width, size = count + _SPARE_MODES + count // 10, mass.shape[0]
    require_memory(8.0 * _ARRAYS * width * size, f"finding {count} modes", "Ask for fewer modes.")

    def with_products(shapes: Floats) -> Floats:
        """By (shape, stiffness times it or mass times it; mode; unknown)."""
        return np.array([shapes.T, (solver.matrix @ shapes).T, [mass @ shape for shape in shapes.T]])

    start = mass @ np.random.default_rng(0).standard_normal((size, width))
    trial, kept = with_products(elastic(solver.substitute(start))), 0
    for _ in range(10 * solver.steps):
        inverse_squares, mixes = _ritz(trial, width)
        modes = mixes.T @ trial
        residuals = (modes[2] / inverse_squares[:, None] - modes[1]).T
        corrections = elastic(solver.substitute(residuals))
        moving = np.abs(dots(residuals, corrections)) > solver.softest * TOLERANCE**2
        if not moving[:count].any():
            return np.asarray(modes[0, :count].T)
        steps = mixes[kept:, moving].T @ trial[:, kept:] if kept else trial[:, :0]
        trial, kept = (
            np.concatenate([modes, with_products(corrections[:, moving]), steps], axis=1),
            len(moving),
        )
        trial[:, kept:] -= (trial[0, kept:] @ modes[1].T) @ modes
    raise SampleError("the natural frequencies did not converge. Ask for fewer modes")


def _ritz(trial: Floats, width: int) -> tuple[Floats, Floats]:
    """The largest values of mass over stiffness among the trial shapes, and the mixes of unit stiffness."""
    stiffness, mass = trial[0] @ trial[1].T, trial[0] @ trial[2].T
    scale = np.maximum(stiffness.diagonal(), 1e-300) ** -0.5
    values, vectors = np.linalg.eigh((stiffness + stiffness.T) / 2 * np.outer(scale, scale))
    sound = values > _DEPENDENT
    basis = scale[:, None] * vectors[:, sound] / np.sqrt(values[sound])
    ratios, mixes = np.linalg.eigh(basis.T @ (mass + mass.T) @ basis / 2)
    return ratios[::-1][:width], (basis @ mixes)[:, ::-1][:, :width]
