"""The built-in solver as a field solver. It solves anew only when stiffness changes by more than a factor."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Literal

import numpy as np

from profes_py.arrays import Floats
from profes_py.fe.analyses.static import Solution
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.description.structure import Structure
from profes_py.fe.linalg.conjugate import EXACT
from profes_py.fe.model.gradients import Linearisation
from profes_py.fe.model.review import Review, preload_of
from profes_py.fe.model.sample import StructureSample
from profes_py.fe.model.stiffness import SharedStiffness, stiffness_ratio
from profes_py.fe.model.warm_start import WarmStart
from profes_py.fields.domain import Domain
from profes_py.fields.responses import Response
from profes_py.fields.solver import FieldSolver, Gradients, KnownSample, Preload, Projection, Sample, Values
from profes_py.problem import work
from profes_py.problem.solves import Solves

Configure = Callable[[Values], tuple[Structure, Floats | None]]
"""Gives the structure for some values, and its node positions if they are not the mesh's own."""

Reuse = Literal["nothing", "multiples", "warm"]

# Searches and training return to earlier points, so a few stiffnesses are kept.
_MOST_KEPT = 4
# Beyond this many unknowns in all, only the latest is: a solid's factor takes up to 20 kB an unknown.
_KEPT_UNKNOWNS = 70_000
# With a warm start most stiffnesses have no factor, so this many times more are kept.
_WARM_ROOM = 2
# The largest error of a stress, relative to the peak, has been up to five times that in the energy norm.
_STRESS_OVER_ENERGY = 10.0
_ITERATED_PRECISION, _DIRECT_PRECISION = 4e-6, 1e-7  # each further digit takes two steps of the iteration


class StructureSolver(FieldSolver):
    """`reuse` says what a sample may take from earlier ones.

    With "multiples" it takes a factorisation of which its stiffness is an exact multiple. A "warm" solver
    also iterates on the factorisation of a similar stiffness, so its last digits depend on what came before.
    """

    can_project = keeps_records = True

    def __init__(self, configure: Configure, reuse: Reuse, responses: Sequence[Response] = ()) -> None:
        self._configure, self._reuse = configure, reuse
        self._unmoved: Assembly | None = None
        self._warm: WarmStart | None = None
        self._kept: list[SharedStiffness] = []
        self._room, self._solves = 0, Solves()
        self._review = Review(responses)
        self.doubts, self.reviewed = self._review.doubts, self._review.done
        self._sound_shapes: set[int] = set()

    def keep_in(self, solves: Solves) -> None:
        self._solves = solves
        if self._warm:
            self._warm.solves = solves

    @property
    def is_dear(self) -> bool:
        return self._unmoved is not None and self._unmoved.is_large_solid

    @property
    def training_precision(self) -> float:
        return _ITERATED_PRECISION if self.is_dear else _DIRECT_PRECISION

    def sample(self, values: Values, tolerance: float = EXACT) -> StructureSample:
        assembly = self._assembly(values, [kept.assembly for kept in self._kept])
        assembly.check_values()
        for kept in self._kept:
            if (ratio := stiffness_ratio(assembly, kept.assembly)) is not None:
                self._kept.remove(kept)
                self._kept.append(kept)
                return StructureSample(assembly, kept, ratio, self._review, tolerance)
        shared = SharedStiffness(assembly, self._first(assembly.structure), self._warm)
        if self._room:
            self._kept = [*self._kept, shared][-self._room :]
        return StructureSample(assembly, shared, 1.0, self._review, tolerance)

    def samples(self, group: Sequence[Values], precision: float) -> list[Sample]:
        return [self.sample(values, max(precision / _STRESS_OVER_ENERGY, EXACT)) for values in group]

    def solve_together(self, samples: Sequence[Sample], load_cases: Collection[str | None]) -> None:
        first = samples[0]
        assert isinstance(first, StructureSample)
        alike = [
            each for each in samples if isinstance(each, StructureSample) and each.shared is first.shared
        ]
        if self._warm and len(alike) * len(load_cases) > 1 and len(first.assembly.elimination.free):
            first.solver().solve(np.array([each.free_loads(case) for each in alike for case in load_cases]).T)

    def estimate(self, values: Values, load_cases: Collection[str | None]) -> Sample | None:
        sample, solutions = self.sample(values), {}
        for case in load_cases:
            if (
                not self._warm
                or (free := self._warm.estimated(sample.assembly, sample.free_loads(case))) is None
            ):
                return None
            solutions[case] = Solution.of_free(
                sample.assembly, sample.assembly.structure.loads_in(case), free
            )
        work.count(projections=1)
        return KnownSample(solutions)

    def domain(self, values: Values) -> Domain:
        return self._assembly(values).domain

    def check(self, values: Values) -> None:
        """Sets the equations up, which costs far less than solving them."""
        assembly = self._assembly(values)
        assembly.check_values()
        points = assembly.geometry.points
        if (
            points is not assembly.mesh.coordinates
            and (shape := hash(points.tobytes())) not in self._sound_shapes
        ):
            assembly.geometry.check_signs()
            self._sound_shapes.add(shape)

    def gradients(
        self,
        point: Values,
        keys: Sequence[str],
        responses: Mapping[str, Response],
        values_at: Callable[[Values], Values] = dict,
    ) -> Gradients:
        centre = self.sample(values_at(point))
        groups: dict[str | None, dict[str, Response]] = {}
        for name, response in responses.items():
            groups.setdefault(preload_of(response, centre.assembly.structure).load_case, {})[name] = response
        found: Gradients = {}
        for load_case, group in groups.items():
            found |= Linearisation(
                centre,
                point,
                load_case,
                group,
                lambda moved: self._assembly(values_at(moved), [centre.assembly]),
                lambda moved: self.sample(values_at(moved)),
            ).gradients(keys)
        return found

    def projected(
        self, values: Values, load_cases: Collection[str | None]
    ) -> dict[str | None, Projection] | None:
        """None if it cannot be done, or if the exact answer needs no new solve."""
        assembly = self._assembly(values)
        if self._warm is None or not self._warm.suits(assembly):
            return None
        if any(stiffness_ratio(assembly, kept.assembly) for kept in self._kept):
            return None
        if (found := self._warm.projected(assembly, load_cases)) is not None:
            work.count(projections=1)
        return found

    def local_frequencies(self, values: Values, preload: Preload) -> Floats:
        assembly = self._assembly(values)
        masses = 1.0 if preload.buckling else np.maximum(assembly.mass.diagonal(), 1e-300)
        return np.asarray(np.log(np.maximum(assembly.stiffness.diagonal(), 1e-300)) - np.log(masses))

    def _assembly(self, values: Values, near: Sequence[Assembly] = ()) -> Assembly:
        """The equations, unsolved. They share the geometry of any of `near` that has the same shape."""
        structure, points = self._configure(values)
        unmoved = self._first(structure)
        wanted = structure.mesh.coordinates if points is None else points
        for other in near:
            if np.array_equal(other.geometry.points, wanted):
                return other.updated(structure)
        return unmoved.updated(structure, points)

    def _first(self, structure: Structure) -> Assembly:
        """The first structure that was seen, on the mesh's own points. All others are updates of it."""
        if self._unmoved is None:
            self._unmoved = Assembly.of(structure)
            room = min(_MOST_KEPT, max(1, _KEPT_UNKNOWNS // self._unmoved.freedoms.size))
            self._room = {"nothing": 0, "multiples": room, "warm": room * _WARM_ROOM}[self._reuse]
            self._warm = WarmStart(self._unmoved, room, self._solves) if self._reuse == "warm" else None
        if structure.mesh is not self._unmoved.mesh:
            raise ValueError("a model's configurations must all be on one Mesh object")
        return self._unmoved
