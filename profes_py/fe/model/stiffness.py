"""One stiffness, and the quickest way to each of its solutions and modes."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from profes_py.arrays import Floats
from profes_py.errors import InputError, SampleError
from profes_py.fe.analyses.buckling import Buckled
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.linalg.conjugate import EXACT
from profes_py.fe.linalg.factor import Factor
from profes_py.fe.linalg.matrix import Matrix, Preconditioner
from profes_py.fe.linalg.reanalysis import ROUGH_STEPS, Reanalysis
from profes_py.fe.linalg.two_level import TwoLevel
from profes_py.fe.model.superposition import Superposition
from profes_py.fe.model.warm_start import WarmStart
from profes_py.fields.solution import Modes
from profes_py.fields.solver import Preload
from profes_py.machine import TooLarge
from profes_py.problem import work
from profes_py.problem.solves import key_of

_ROUNDING = 1e-14
_ROUGH = 1e-5  # a rough solution that takes only a few steps is a projection, and no full solve
_WARM_SOLVES = 15  # about as many from the start as a study costs with its warm starts
_MOST_RECORDED = 48  # columns at once; more are the gradients of a random field, which no later solve needs


class SharedStiffness:
    """One stiffness with its solver and its modes. It serves every sample that is a multiple of it.

    With a `warm` start it first looks for earlier solutions to superpose, and then tries to iterate on the
    solver of a similar stiffness. However many loads it solves, it counts as one full solve.
    """

    def __init__(self, assembly: Assembly, unmoved: Assembly, warm: WarmStart | None) -> None:
        self.assembly, self._unmoved, self._warm = assembly, unmoved, warm
        self._own: Preconditioner | None = None
        self._reanalysis: Reanalysis | None = None
        self._counted: dict[str, int] = {}
        self._modes: tuple[Floats, Modes] | None = None
        self._prestressed: dict[Preload, tuple[object, Modes]] = {}

    @cached_property
    def matrix(self) -> Matrix:
        return self._warm.stiffness(self.assembly) if self._warm else self.assembly.stiffness

    def solve(self, loads: Floats, tolerance: float = EXACT) -> Floats:
        """The solution for one load vector or for each column, to a relative error in the energy norm."""
        columns = loads.reshape(len(loads), -1)
        if self._warm is None or columns.shape[1] > _MOST_RECORDED:
            return self._solved(columns, tolerance)[0].reshape(loads.shape)
        solves, earlier = self._warm.solves, self._superposition
        self._warm.recall(self.assembly, earlier.key)
        found = [earlier.solution(solves, column, tolerance) for column in columns.T]
        if missing := [index for index, each in enumerate(found) if each is None]:
            solutions, error = self._solved(columns[:, missing], tolerance)
            for index, solution in zip(missing, solutions.T, strict=True):
                found[index] = solution
                earlier.add(solves, columns[:, index], solution, error)
                self._warm.add_solution(self.assembly, solution)
        return np.array(found).T.reshape(loads.shape)

    def knows(self, loads: Floats, tolerance: float) -> bool:
        """Whether earlier solutions give that of this load vector."""
        if self._warm is None:
            return False
        earlier = self._superposition
        return earlier.shares(self._warm.solves.known(earlier.key), loads, tolerance) is not None

    @property
    def is_factorised(self) -> bool:
        return isinstance(self._own, Factor)

    def own_solver(self, solves: float | None = None) -> Preconditioner:
        """The solver that is set up for this very stiffness. `solves` says how many will follow."""
        if self._own is None:
            self._reanalysis = None
            self._count(full_solves=1)
            self._own = self._new_solver(solves or (_WARM_SOLVES if self._warm else 1))
            if self._warm:
                self._warm.add_solver(self.assembly, self._own)
        return self._own

    def modes(self, masses: Floats, stiffer: float, count: int, solve: Callable[[], Modes]) -> Modes:
        """The modes of `stiffer` times this stiffness. Those of masses in proportion are reused."""
        if self._modes is not None and len(self._modes[1].frequencies) >= count:
            heavier = ratio_of(masses, self._modes[0])
            if heavier is not None:
                return self._modes[1].scaled(stiffer, heavier)
        modes = self._recorded((stiffer, masses.tobytes()), count, solve)
        self._modes = masses, modes.scaled(1 / stiffer, 1.0)
        return modes

    def prestressed_modes(
        self, preload: Preload, state: tuple[object, ...], count: int, solve: Callable[[], Modes]
    ) -> Modes:
        """The latest are kept, since a gradient asks for them again. `state` starts with the multiple."""
        if preload not in self._prestressed or self._prestressed[preload][0] != (count, state):
            self._prestressed[preload] = (count, state), self._recorded(state, count, solve)
        return self._prestressed[preload][1]

    def knows_modes(self, state: tuple[object, ...]) -> bool:
        return self._warm is not None and bool(self._warm.solves.known(self._modes_key(state)))

    def _modes_key(self, state: tuple[object, ...]) -> bytes:
        multiple, *rest = state
        assert isinstance(multiple, float)
        arrays = (np.frombuffer(each, np.uint8) if isinstance(each, bytes) else each for each in rest)
        return key_of(self._superposition.key, f"{multiple * self._superposition.scale:.12e}", *arrays)

    def _recorded(self, state: tuple[object, ...], count: int, solve: Callable[[], Modes]) -> Modes:
        if self._warm is None:
            return solve()
        key, translations = self._modes_key(state), self.assembly.freedoms.translations()
        for each in self._warm.solves.known(key):
            if len(each["frequencies"]) >= count:
                found = each["frequencies"], each["vectors"], translations, int(each["rigid"])
                return Buckled(*found, turning=bool(each["turning"])) if "turning" in each else Modes(*found)
        modes = solve()
        record = {
            "frequencies": modes.frequencies,
            "vectors": modes.vectors,
            "rigid": np.array(modes.rigid_modes),
        }
        if isinstance(modes, Buckled):
            record["turning"] = np.array(modes.turning)
        self._warm.solves.add(key, record)
        return modes

    @cached_property
    def _superposition(self) -> Superposition:
        assert self._warm is not None
        return Superposition(self.assembly, self._warm.sketch(len(self.assembly.elimination.free)))

    def _solved(self, columns: Floats, tolerance: float) -> tuple[Floats, float]:
        """The solutions, and the most that their error is."""
        if self._warm and self._reanalysis is None and (self._own is None or isinstance(self._own, TwoLevel)):
            self._reanalysis = self._warm.reanalysis(self.assembly, lambda: self.matrix, self._own)
        if self._reanalysis is not None and (found := self._reanalysis.solve(columns, tolerance)) is not None:
            if self._own is None and "full_solves" not in self._counted:
                rough = tolerance >= _ROUGH and self._reanalysis.steps <= ROUGH_STEPS
                self._count(**({"projections": 1} if rough else {"full_solves": 1, "reanalyses": 1}))
            return found, tolerance
        if isinstance(own := self.own_solver(), TwoLevel):
            return own.solve(columns, tolerance), tolerance
        return own.solve(columns), EXACT / 10

    def _count(self, **now: int) -> None:
        """The work counts once, as the most that it has come to."""
        before, self._counted = self._counted, now
        work.count(**{name: now.get(name, 0) - before.get(name, 0) for name in {*before, *now}})

    def _new_solver(self, solves: float) -> Preconditioner:
        assembly = self.assembly
        try:
            return assembly.solver(solves) if assembly.is_large_solid else assembly.factorised(self.matrix)
        except InputError as error:
            if assembly.geometry is self._unmoved.geometry or isinstance(error, TooLarge):
                raise
            work.count(full_solves=1)
            self._unmoved.updated(assembly.structure).solver()  # a fault of the description shows here too
            raise SampleError("this shape leaves the part so thin that its stiffness is singular") from None


def stiffness_ratio(assembly: Assembly, other: Assembly) -> float | None:
    """The positive factor by which one stiffness is another, under the same constraints, if there is one."""
    if not np.array_equal(assembly.geometry.points, other.geometry.points):
        return None
    ratio = ratio_of(assembly.stiffness_coefficients, other.stiffness_coefficients)
    alike = (
        ratio is not None
        and assembly.structure.kind == other.structure.kind
        and other.elimination.suits(assembly.constraints, assembly.springs)
        and np.array_equal(assembly.springs.rows.data, other.springs.rows.data)
    )
    return ratio if alike else None


def ratio_of(values: Floats, others: Floats) -> float | None:
    """The positive number that `values` are of `others`, if there is one."""
    if values.shape != others.shape or not others.any():
        return None
    largest = np.abs(others).argmax()
    ratio = float(values[largest] / others[largest])
    proportional = (np.abs(values - ratio * others) <= _ROUNDING * np.abs(values)).all()
    return ratio if ratio > 0 and proportional else None
