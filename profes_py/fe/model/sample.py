"""One sample of a structure, solved with a stiffness that it may share with other samples."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from profes_py.arrays import Floats
from profes_py.errors import SampleError
from profes_py.fe.analyses.buckling import buckling_modes
from profes_py.fe.analyses.modal import lowest_modes
from profes_py.fe.analyses.static import Solution, free_loads, solve_static
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.assembly.load_vectors import load_vector, nodal_rise
from profes_py.fe.assembly.solvers import MANY_SOLVES
from profes_py.fe.description.loads import Rotation
from profes_py.fe.linalg.conjugate import EXACT
from profes_py.fe.linalg.matrix import LinearSolver, Matrix
from profes_py.fe.model.review import Review, preload_of
from profes_py.fe.model.stiffness import SharedStiffness, stiffness_ratio
from profes_py.fields.domain import Domain
from profes_py.fields.responses import Response
from profes_py.fields.solution import Modes
from profes_py.fields.solver import Preload, Sample
from profes_py.problem import work


@dataclass(frozen=True)
class _Scaled:
    """Solves with a multiple of the matrix that another solver has."""

    original: Callable[[Floats], Floats]
    ratio: float

    def solve(self, loads: Floats) -> Floats:
        return self.original(loads) / self.ratio


class StructureSample(Sample):
    """Its stiffness is `ratio` times the `shared` one. All its load cases use the same solver.

    `review` is shown each static solution, and all modes. `tolerance` is that of the static solutions.
    """

    def __init__(
        self,
        assembly: Assembly,
        shared: SharedStiffness,
        ratio: float,
        review: Review,
        tolerance: float = EXACT,
    ) -> None:
        self.assembly, self.shared, self._ratio, self._review = assembly, shared, ratio, review
        self._tolerance = tolerance
        self._solutions: dict[str | None, Solution] = {}
        self._loads: dict[str | None, Floats] = {}

    @property
    def domain(self) -> Domain:
        return self.assembly.domain

    @cached_property
    def stiffness(self) -> Matrix:
        return self.shared.matrix if self._ratio == 1 else self.shared.matrix * self._ratio

    @property
    def is_factorised(self) -> bool:
        return self.shared.is_factorised

    def solver(self, *, direct: bool = False) -> LinearSolver:
        if direct:
            return _Scaled(self.shared.own_solver(MANY_SOLVES).solve, self._ratio)
        return _Scaled(partial(self.shared.solve, tolerance=self._tolerance), self._ratio)

    def shared_solution(self, loads: Floats, tolerance: float) -> Floats:
        return self.shared.solve(loads, tolerance) / self._ratio

    def free_loads(self, load_case: str | None) -> Floats:
        if load_case not in self._loads:
            self._loads[load_case] = free_loads(self.assembly, self.assembly.structure.loads_in(load_case))
        return self._loads[load_case]

    def static(self, load_case: str | None) -> Solution:
        if load_case not in self._solutions:
            loads = self.assembly.structure.loads_in(load_case)
            self._solutions[load_case] = solve_static(self, loads, self.free_loads(load_case))
            self._review.static(load_case, self._solutions[load_case])
        return self._solutions[load_case]

    def modes(self, count: int, preload: Preload) -> Modes:
        solution = self.static(preload.load_case) if preload.prestressed else None

        def solve() -> Modes:
            if preload.buckling and solution is not None:
                modes = buckling_modes(self, count, solution, reversible=False)
                if len(modes.frequencies) < count:
                    raise SampleError(f"these loads buckle the part in only {len(modes.frequencies)} modes")
                return modes
            iterates = self.assembly.is_large_solid and not self.is_factorised
            # A prestressed stiffness, a free body's and a large solid's each get a solver of their own.
            if solution is not None or self.assembly.free_motions.description or iterates:
                work.count(full_solves=1)
            return lowest_modes(self, count, solution)

        if solution is None:
            modes = self.shared.modes(self.assembly.mass_coefficients, self._ratio, count, solve)
        else:
            modes = self.shared.prestressed_modes(preload, self._state(preload), count, solve)
        self._review.modes(self.assembly, preload, modes, solution)
        return modes

    def is_known(self, responses: Iterable[Response]) -> bool:
        return all(
            self.shared.knows(self.free_loads(each.load_case), self._tolerance)
            if each.is_static
            else self.shared.knows_modes(self._state(self.preload_of(each)))
            for each in responses
        )

    def preload_of(self, response: Response) -> Preload:
        return preload_of(response, self.assembly.structure)

    def mass_product(self, preload: Preload) -> Callable[[Floats], Floats]:
        matrix = self.stiffness if preload.buckling else self.assembly.mass
        return lambda vectors: np.asarray(matrix @ vectors)  # it must not keep the factorisation alive

    def stiffness_ratio(self, other: Sample) -> float | None:
        return stiffness_ratio(self.assembly, other.assembly) if isinstance(other, StructureSample) else None

    def _state(self, preload: Preload) -> tuple[object, ...]:
        """All that modes depend on besides the shared stiffness."""
        assembly = self.assembly
        if not preload.prestressed:
            return self._ratio, assembly.mass_coefficients.tobytes()
        loads = assembly.structure.loads_in(preload.load_case)
        spins = [(load.radians_per_second, str(load.axis)) for load in loads if isinstance(load, Rotation)]
        arrays = [load_vector(assembly, loads), assembly.constraints.values, assembly.mass_coefficients]
        arrays += [] if (rise := nodal_rise(assembly.mesh, loads)) is None else [rise]
        return self._ratio, preload, spins, *(array.tobytes() for array in arrays)
