"""An iterative solver for large solids: conjugate gradients, with a preconditioner on two levels.

Gauss-Seidel removes the rough part of the error. The smooth part is solved directly, on a few coarse shapes.
Thin walls and nearly incompressible material have soft motions that those shapes lack. The iteration is then
slow, which the solver finds out when it is made.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from profes_py.arrays import Floats, Integers
from profes_py.errors import SampleError
from profes_py.fe.linalg.blocks import BlockMatrix
from profes_py.fe.linalg.cholesky import NotPositiveError, Solve
from profes_py.fe.linalg.conjugate import EXACT, dots, iterates, steps_to_go
from profes_py.fe.linalg.factor import SOFTEST, check_residual, choose_ordering, mechanism_error
from profes_py.fe.linalg.matrix import Matrix
from profes_py.machine import require_memory

MOST_STEPS = 3_000
# A random load has a share of about 1 on any mechanism, which no iteration can remove. The chance that its
# share is below this residual is as small as the residual.
_PROBE_RESIDUAL = 1e-3
_BEST_STEPS = 12  # that the probe takes when the preconditioner is at its best
_SET_UP_STEPS = 30  # cost as much as setting up


class Stalled(ArithmeticError):
    """The iteration would take more `steps` than it is worth."""

    def __init__(self, steps: float) -> None:
        super().__init__(steps)
        self.steps = steps


@dataclass(frozen=True, eq=False)
class CoarseSpace:
    """`shapes` has a row for each free unknown. Its columns come in threes, and some may be empty.

    `groups` gives the place of each column among the `points`.
    """

    shapes: Matrix
    groups: Integers
    points: Floats


class TwoLevel:
    """Solves with a positive definite matrix. Making one solves a random load, which finds any mechanism.

    `patience` is given the steps that this is likely to take, and says whether to go on; if not, `Stalled` is
    raised. `name_of` says where an unknown is, for messages.
    """

    def __init__(
        self,
        matrix: BlockMatrix,
        coarse: CoarseSpace,
        name_of: Callable[[int], str],
        patience: Callable[[float], bool],
    ) -> None:
        self.matrix, self._name_of = matrix, name_of
        if not (diagonal := matrix.diagonal()).min() > 0:
            raise mechanism_error(name_of(int(diagonal.argmin())))
        self.diagonal, self._scale = diagonal, np.sqrt(diagonal)[:, None]
        self._factorise(coarse)
        try:
            self.probe_steps = self._probe(patience)
        except np.linalg.LinAlgError:  # one node can move alone
            raise Stalled(np.inf) from None
        # The steps grow as the square root of the condition number.
        self.softest = min(1.0, _BEST_STEPS / self.probe_steps) ** 2
        self.steps = 3 * self.probe_steps + _SET_UP_STEPS

    def substitute(self, columns: Floats) -> Floats:
        return self.matrix.smoothed(columns, self._coarse_solution)

    def solve(self, loads: Floats, tolerance: float = EXACT) -> Floats:
        columns = np.asfortranarray(loads.reshape(len(loads), -1))
        for step, (solution, _, error) in enumerate(
            iterates(self.matrix, self.substitute, columns, softest=self.softest, tolerance=tolerance)
        ):
            if error <= tolerance:
                check_residual(self.matrix, self._scale, solution, columns, tolerance)
                return solution.reshape(loads.shape)
            if step > 3 * MOST_STEPS or not np.isfinite(error):
                break
        raise SampleError("the equations were not solved accurately. Check the sizes of loads and moduli")

    def _factorise(self, coarse: CoarseSpace) -> None:
        stiffness = self.matrix.projected(coarse.shapes)
        used = np.flatnonzero(stiffness.diagonal() > 0)
        self._coarse: Solve | None = None
        if not len(used):  # every corner is held, and smoothing alone is quick
            return
        # With a unit diagonal, single precision holds the factor in any units.
        scale = sparse.diags_array(stiffness.diagonal()[used] ** -0.5)
        stiffness = Matrix(scale @ stiffness[used][:, used] @ scale)
        self._shapes = Matrix(coarse.shapes[:, used] @ scale)
        self._transposed = Matrix(self._shapes.T)
        places, groups = np.unique(coarse.groups[used], return_inverse=True)
        gather = Matrix((np.ones(len(used)), (np.arange(len(used)), groups)))
        ordering = choose_ordering(Matrix(gather.T @ abs(stiffness) @ gather), groups, coarse.points[places])
        require_memory(ordering.peak_bytes(single=True), "solving this model")
        try:
            self._coarse = ordering.factorize(stiffness, single=True)
        except NotPositiveError as error:
            moved = abs(self._transposed[[error.unknown]]).argmax()
            raise mechanism_error(self._name_of(int(moved))) from None

    def _coarse_solution(self, residual: Floats) -> Floats:
        if self._coarse is None:
            return np.zeros_like(residual)
        # scipy multiplies one column far faster than a few.
        loads = np.column_stack([self._transposed @ column for column in residual.T])
        sizes = np.maximum(np.abs(loads).max(axis=0), 1e-300)
        solution = self._coarse(loads / sizes) * sizes
        return np.array([self._shapes @ column for column in solution.T]).T

    def _probe(self, patience: Callable[[float], bool]) -> int:
        load, errors = (
            self._scale * np.random.default_rng(0).standard_normal(self._scale.shape),
            list[float](),
        )
        for step, (motion, residual, _) in enumerate(iterates(self.matrix, self.substitute, load)):
            scaled = motion * self._scale
            if step and abs(dots(motion, load - residual)[0]) < SOFTEST * dots(scaled, scaled)[0]:
                raise mechanism_error(self._name_of(int(np.abs(scaled).argmax())))
            size = float(np.linalg.norm(residual / self._scale))
            if size <= _PROBE_RESIDUAL:
                return max(step, 1)
            errors.append(min([size, *errors[-1:]]))
            expected = step + min(steps_to_go(errors, _PROBE_RESIDUAL), 4 * step)
            if step >= MOST_STEPS or not np.isfinite(size) or not patience(expected):
                break
        raise Stalled(expected)
