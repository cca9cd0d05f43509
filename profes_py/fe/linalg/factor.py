"""Choosing a factorisation, and never trusting one unchecked."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from profes_py.arrays import Floats, Integers
from profes_py.errors import InputError, SampleError
from profes_py.fe.linalg.cholesky import Banded, BandFactor, Multifrontal, NotPositiveError
from profes_py.fe.linalg.dissection import dissect
from profes_py.fe.linalg.matrix import Matrix, Operator

Ordering = Banded | Multifrontal

# Up to this half-bandwidth one LAPACK call beats the many small ones of the multifrontal method.
_WIDEST_BAND = 600
# Rounding errs by about 1e-16 over the softest motion's relative stiffness; this keeps three digits.
SOFTEST = 1e-13
_SOFTEST_SINGLE = 1e-8  # a factor in single precision errs by 1e-7 over the square root of this
_BACKWARD_ERROR = 1e-10
# Factorising takes as long as 12 substitutions to fill the factor's entries, and as one more for every 25
# operations on an entry.
_STEPS_TO_COPY, _OPERATIONS_PER_READ = 12, 25


def choose_ordering(graph: Matrix, groups: Integers, points: Floats) -> Ordering:
    """The order for unknowns that belong to the nodes `groups` of a graph."""
    entries, counts = graph.tocoo(), np.bincount(groups)
    bands = []
    # A mapped mesh is often numbered better than the heuristic manages.
    for nodes in (np.arange(len(points)), reverse_cuthill_mckee(graph, symmetric_mode=True)):
        place = np.argsort(nodes)
        stops = counts[nodes].cumsum()[place]
        width = (stops[entries.row] - 1 - (stops - counts)[entries.col]).max()
        bands.append(Banded(np.argsort(place[groups], kind="stable"), int(width)))
    band = min(bands, key=lambda each: each.width)
    return band if band.width <= _WIDEST_BAND else Multifrontal.of(dissect(graph, points), graph, groups)


class Factor:
    """A factorised positive definite matrix. `name_of` says where an unknown is, for messages."""

    softest = 1.0

    def __init__(self, matrix: Matrix, ordering: Ordering, name_of: Callable[[int], str]) -> None:
        self.matrix = matrix
        self.steps = _STEPS_TO_COPY + int(
            ordering.operations / max(ordering.entries, 1) / _OPERATIONS_PER_READ
        )
        try:
            self._solve = ordering.factorize(matrix)
        except NotPositiveError as error:
            raise mechanism_error(name_of(error.unknown)) from None
        self.diagonal: Floats = matrix.diagonal()
        self._scale = np.sqrt(self.diagonal)[:, None]
        # Rounding can let a singular matrix through, and a load that misses the mechanism leaves no
        # residual. Inverse iteration from a random start finds the softest motion whatever the load.
        motion = np.random.default_rng(0).standard_normal(self._scale.shape)
        for _ in range(2):
            motion = self._scale * self._solve(self._scale * motion / np.linalg.norm(motion))
        if not np.linalg.norm(motion) * SOFTEST < 1:
            raise mechanism_error(name_of(int(np.abs(motion).argmax())))
        self._rough = self._solve
        if isinstance(self._solve, BandFactor) and np.linalg.norm(motion) * _SOFTEST_SINGLE < 1:
            self._rough = self._solve.roughly if np.ptp(np.log10(self._scale)) < 6 else self._solve

    def substitute(self, columns: Floats) -> Floats:
        """The solutions unchecked, for a caller that watches its own residual."""
        return self._rough(columns)

    def solve(self, loads: Floats) -> Floats:
        """The solution for one load vector, or for each column."""
        columns = loads.reshape(len(loads), -1)
        solution = self._solve(columns)
        check_residual(self.matrix, self._scale, solution, columns)
        return solution.reshape(loads.shape)


def check_residual(
    matrix: Operator, scale: Floats, solution: Floats, loads: Floats, tolerance: float = 0.0
) -> None:
    """Raise unless each column is the exact solution of nearly these equations.

    `scale` is the square root of the matrix's diagonal, as a column.
    """
    residual = np.abs((matrix @ solution - loads) / scale).max(axis=0)
    size = np.abs(solution * scale).max(axis=0)
    if not (np.isfinite(size) & (residual <= max(_BACKWARD_ERROR, 10 * tolerance) * size)).all():
        raise SampleError("the equations were not solved accurately. Check the sizes of loads and moduli")


def mechanism_error(where: str) -> InputError:
    return InputError(
        f"the stiffness is singular, or too nearly so to trust: next to nothing holds {where}. Look for "
        "parts joined at one node or edge only, a shell or beam hinged to a solid, "
        "hourglassing of reduced-integration elements (use full "
        "integration or more layers), and extreme slenderness or contrasts of stiffness."
    )
