"""The lowest eigenvectors of K x = λ M x, found through solves with the stiffness."""

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from profes_py.arrays import Floats, Integers
from profes_py.errors import InputError, SampleError
from profes_py.fe.linalg.cholesky import Solve
from profes_py.fe.linalg.matrix import Matrix, Operator

# Spare modes keep Lanczos from stopping between two of equal frequency.
_SPARE_MODES = 4
_DENSE_UNKNOWNS = 400


class TooFewModes(InputError):
    available = 0


def lowest_vectors(flexibility: Solve, stiffness: Operator, mass: Matrix, shift: float, count: int) -> Floats:
    """One column for each mode, in no order and of any length.

    `flexibility` solves with the stiffness plus `shift` times the mass.
    """
    massive = np.flatnonzero(mass.diagonal() > 0)
    if is_dense(len(massive), count):
        return _dense(flexibility, mass, massive, count)
    return _lanczos(flexibility, stiffness, mass, shift, count)


def is_dense(massive: int, count: int) -> bool:
    """Whether so few unknowns have mass that all the modes are found at once."""
    return massive <= max(_DENSE_UNKNOWNS, 8 * (count + _SPARE_MODES))


def _dense(flexibility: Solve, mass: Matrix, massive: Integers, count: int) -> Floats:
    """Works on the square root of the mass, which may be singular."""
    values, vectors = np.linalg.eigh(mass[massive][:, massive].toarray())
    root = np.zeros((mass.shape[0], len(massive)))
    root[massive] = vectors * np.sqrt(np.maximum(values, 0))
    motions = flexibility(root)
    inverse_squares, mixes = np.linalg.eigh(root.T @ motions)
    available = int((inverse_squares > 1e-13 * abs(inverse_squares[-1])).sum())
    if available < count:
        error = TooFewModes(f"the model has only {available} elastic modes, not {count}. Ask for fewer.")
        error.available = available
        raise error
    return np.asarray(motions @ mixes[:, ::-1][:, :count])


def _lanczos(flexibility: Solve, stiffness: Operator, mass: Matrix, shift: float, count: int) -> Floats:
    # ARPACK's tolerance turns absolute for tiny eigenvalues, so the units are taken out first.
    start = flexibility(mass @ np.random.default_rng(0).standard_normal(mass.shape[0]))
    scale = float(start @ (stiffness @ start) / (start @ (mass @ start))) + shift
    operator = LinearOperator(mass.shape, matvec=lambda loads: scale * flexibility(loads), dtype=np.float64)
    try:
        squares, shapes = eigsh(
            LinearOperator(mass.shape, matvec=lambda shape: stiffness @ shape / scale, dtype=np.float64),
            count + _SPARE_MODES,
            mass,
            sigma=-shift / scale,
            OPinv=operator,
            v0=start,
            tol=1e-10,
        )
    except ArpackError:
        raise SampleError("the natural frequencies did not converge. Ask for fewer modes") from None
    # One more step clears what Lanczos leaves in motions that have no mass.
    return flexibility(np.asarray(mass @ shapes[:, np.argsort(squares)[:count]]))
