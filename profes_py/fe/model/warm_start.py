"""What a solver keeps of earlier samples so that a new stiffness needs little work."""

import weakref
from collections.abc import Callable, Collection

import numpy as np

from profes_py.arrays import Floats
from profes_py.fe.analyses.static import Solution, free_loads
from profes_py.fe.assembly.affine import AffineStiffness
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.linalg.matrix import Matrix, Operator, Preconditioner
from profes_py.fe.linalg.reanalysis import Galerkin, Reanalysis, Span
from profes_py.fe.model.superposition import sketch_matrix
from profes_py.fields.solver import Projection
from profes_py.problem.solves import Solves

_SMALL_RESIDUAL = 1e-4  # in the norm of the diagonal, relative to the solution's energy norm


class WarmStart:
    """A few solvers, the records and the span of earlier solutions, and the stiffness of each material.

    `unmoved` has the mesh's own points. Only samples with its constraints can share a solver or the span. At
    most `room` solvers are kept.
    """

    def __init__(self, unmoved: Assembly, room: int, solves: Solves) -> None:
        self._unmoved, self._room, self.solves = unmoved, room, solves
        self._affine = AffineStiffness()
        self._solvers: list[Preconditioner] = []
        self._springs: weakref.WeakKeyDictionary[Preconditioner, Floats] = weakref.WeakKeyDictionary()
        self._span = Span(len(unmoved.elimination.free))
        self._met: set[bytes] = set()
        self._recalled: list[bytes] = []
        self._sketches: dict[int, Matrix] = {}

    def stiffness(self, assembly: Assembly) -> Matrix:
        same_shape = assembly.geometry is self._unmoved.geometry
        return self._affine.stiffness(assembly) if same_shape else assembly.stiffness

    def sketch(self, size: int) -> Matrix:
        if size not in self._sketches:
            self._sketches[size] = sketch_matrix(size)
        return self._sketches[size]

    def suits(self, assembly: Assembly) -> bool:
        """Whether there is a solver to start this sample from."""
        return bool(self._solvers) and self._shares(assembly)

    def add_solver(self, assembly: Assembly, solver: Preconditioner) -> None:
        if self._shares(assembly):
            self._springs[solver] = assembly.springs.values
            # The first is of a central point, and so suits most samples.
            first, later = self._solvers[:1], [*self._solvers[1:], solver]
            self._solvers = [*first, *later[1 - self._room :]] if self._room > 1 and first else [solver]

    def add_solution(self, assembly: Assembly, solution: Floats) -> None:
        if self._shares(assembly):
            self._span.add(solution)

    def recall(self, assembly: Assembly, key: bytes) -> None:
        """What workers or an earlier run have solved under a key joins the span when that is next used."""
        if key not in self._met and self._shares(assembly):
            self._met.add(key)
            self._recalled += [key] if self.solves.known(key) else []

    def reanalysis(
        self, assembly: Assembly, stiffness: Callable[[], Matrix], own: Preconditioner | None = None
    ) -> Reanalysis | None:
        """An iteration on its `own` solver or the most similar one, if there is one and it is safe."""
        if not self.suits(assembly):
            return None
        if own is not None:
            return Reanalysis(own.matrix, own, self._whole_span())
        matrix = self._operator(assembly, stiffness)
        diagonal = matrix.diagonal()
        if not (diagonal > 0).all() or not assembly.springs.values.all():  # there may be a mechanism to name
            return None
        similar = min(self._solvers, key=lambda each: np.ptp(np.log(diagonal / each.diagonal)))
        return Reanalysis(matrix, similar, self._whole_span())

    def projected(
        self, assembly: Assembly, load_cases: Collection[str | None]
    ) -> dict[str | None, Projection] | None:
        """Rough solutions on the span of earlier ones, as `Reanalysis.projected` gives them."""
        if (reanalysis := self.reanalysis(assembly, lambda: self.stiffness(assembly))) is None:
            return None
        # A spring that alone holds a motion may soften greatly and hardly show on the diagonal.
        now = np.append(reanalysis.matrix.diagonal(), assembly.springs.values)
        before = np.append(reanalysis.similar.diagonal, self._springs[reanalysis.similar])
        softest = float(np.min(now[before > 0] / before[before > 0]))
        found = {}
        for load_case in load_cases:
            loads = assembly.structure.loads_in(load_case)
            trials, error = reanalysis.projected(free_loads(assembly, loads), softest)
            found[load_case] = Projection([Solution.of_free(assembly, loads, u) for u in trials], error)
        return found

    def estimated(self, assembly: Assembly, loads: Floats) -> Floats | None:
        """A solution from the span alone, with no solver; None unless it leaves a small residual."""
        if not self._shares(assembly) or not self._whole_span().count:
            return None
        matrix = self._operator(assembly, lambda: self.stiffness(assembly))
        solution = Galerkin(matrix, self._span).solve(loads)
        left = (loads - matrix @ solution) ** 2 / matrix.diagonal()
        return solution if left.sum() <= _SMALL_RESIDUAL**2 * (loads @ solution) else None

    def _shares(self, assembly: Assembly) -> bool:
        return assembly.elimination is self._unmoved.elimination

    def _operator(self, assembly: Assembly, stiffness: Callable[[], Matrix]) -> Operator:
        if assembly.is_large_solid:
            return assembly.elimination.reduced_blocks(assembly.block_stiffness)
        return assembly.elimination.reduced(stiffness())

    def _whole_span(self) -> Span:
        while self._recalled:
            for record in self.solves.known(self._recalled.pop(0)):
                self._span.add(record["solution"])
        return self._span
