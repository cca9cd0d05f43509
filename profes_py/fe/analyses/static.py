"""The linear static analysis, and its solution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from profes_py.arrays import Floats
from profes_py.fe.analyses.doubts import static_doubts
from profes_py.fe.analyses.equations import Equations
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.assembly.load_vectors import load_vector, nodal_rise
from profes_py.fe.assembly.recovery import recovered
from profes_py.fe.description.loads import Load
from profes_py.fe.formulations.formulation import ElementState
from profes_py.fields.domain import Domain, Side
from profes_py.fields.mesh import Selection
from profes_py.fields.quantities import COMPONENTS, NODAL, RESULTANTS, Source, quantity
from profes_py.fields.reading import Reader
from profes_py.fields.responses import Response
from profes_py.fields.solution import FieldSolution
from profes_py.fields.values import position

_PEAKS = (Response("displacement"), Response("von_mises"))


@dataclass(frozen=True, eq=False)
class Solution(FieldSolution):
    """The static solution under some loads. Its responses are named as follows.

    - `displacement` and `reaction` (lengths), and their components, such as `displacement_x`
    - `stress_xx` to `stress_xz`, `von_mises`, `max_principal`, `mid_principal` and `min_principal`
    - `strain_xx` to `strain_xz`: total strain, with shears half the engineering ones

    A reaction is the force of the supports and grounded springs on the structure. Stress and strain are
    averaged among the elements at a node; over an element set, among that set's elements alone.
    """

    assembly: Assembly
    loads: Sequence[Load]
    displacement: Floats
    rise: Floats | None

    @classmethod
    def of(cls, assembly: Assembly, loads: Sequence[Load], displacement: Floats) -> "Solution":
        return cls(assembly, loads, displacement, nodal_rise(assembly.mesh, loads))

    @classmethod
    def of_free(cls, assembly: Assembly, loads: Sequence[Load], free: Floats) -> "Solution":
        """From the motion of the free unknowns."""
        elimination = assembly.elimination
        return cls.of(
            assembly, loads, elimination.prescribed(assembly.constraints.values) + elimination.basis @ free
        )

    @cached_property
    def reaction(self) -> Floats:
        assembly, springs = self.assembly, self.assembly.springs
        unbalanced = assembly.internal_forces(self.displacement) - load_vector(assembly, self.loads)
        reaction = assembly.elimination.reactions(unbalanced)
        if springs.grounded.any():
            reaction -= (
                springs.grounded * springs.values * (springs.rows @ self.displacement)
            ) @ springs.rows
        return reaction

    def values(self, name: str, on: Selection | None = None) -> Floats:
        """A response at each node given by id, or at the meshed nodes of a set or of the whole model.

        At a node of shells or beams it is the worst value, through the section and among them.
        """
        wanted = quantity(name)
        if self.domain.is_plain(wanted.source):
            return wanted.of(self.field(wanted.source, self.domain.selected(wanted.source, on)))
        reader = Reader(wanted, self.domain.sides(wanted.source, on), wanted.worst or "max_abs")
        field, found = reader.field(self), np.full(len(self.domain.attached), np.nan)
        order = np.argsort(reader.severity(field), kind="stable")
        found[reader.nodes[order]] = reader.local(field)[order]
        return found[self.domain.selected(wanted.source, on).nodes]

    def read(self, response: Response) -> float:
        """A static response, which may name a layer, a ply or a fibre."""
        return Reader.of(response, self.domain).read(self)

    def at_node(self, name: str, node_id: int) -> float:
        return Reader.at_node(name, node_id, self.domain).read(self)

    def at_point(self, name: str, point: ArrayLike) -> float:
        return Reader.at_point(name, position(point, "a point"), self.domain, self.domain.points).read(self)

    def maximum(self, name: str, on: Selection | None = None) -> float:
        """The largest nodal value. Where materials meet, each side counts, not their average."""
        return Reader.over(name, "max", on, self.domain).read(self)

    def minimum(self, name: str, on: Selection | None = None) -> float:
        return Reader.over(name, "min", on, self.domain).read(self)

    def mean(self, name: str, on: Selection | None = None) -> float:
        """The plain mean over nodes, not weighted by area or volume."""
        return Reader.over(name, "mean", on, self.domain).read(self)

    def total(self, name: str, on: Selection | None = None) -> float:
        """The sum over nodes. For `reaction` it is the length of the resultant."""
        return Reader.over(name, "sum", on, self.domain).read(self)

    @property
    def domain(self) -> Domain:
        return self.assembly.domain

    @property
    def stress_components(self) -> Sequence[str]:
        shown = {"solid": COMPONENTS, "plane_stress": ("xx", "yy", "xy")}
        return shown.get(self.assembly.structure.kind, COMPONENTS[:4])

    def field(self, source: Source, side: Side) -> Floats:
        if source not in NODAL:
            return recovered(self.assembly, source, side, self.displacement, self.rise, self.loads)
        vector = self.reaction if source in RESULTANTS else self.displacement
        kinds = slice(3, 6) if source in ("rotation", "reaction_moment") else slice(3)
        numbers = self.assembly.freedoms.numbers[side.nodes, kinds]
        return np.where(numbers < 0, 0.0, vector[numbers])

    @property
    def state(self) -> ElementState:
        return ElementState(self.displacement, self.rise, self.loads)

    def doubts(self, responses: Sequence[Response] = _PEAKS) -> list[str]:
        """Why these responses may be well off; by default, the peaks of displacement and stress."""
        return static_doubts(self.assembly, self.state, responses)


def free_loads(assembly: Assembly, loads: Sequence[Load]) -> Floats:
    """The forces on the free unknowns, with those that the supports' displacements cause."""
    forces, held = load_vector(assembly, loads), assembly.elimination.prescribed(assembly.constraints.values)
    remaining = forces - assembly.internal_forces(held) if held.any() else forces
    return np.asarray(remaining @ assembly.elimination.basis)


def solve_static(equations: Equations, loads: Sequence[Load], forces: Floats | None = None) -> Solution:
    """Solve K u = f for these loads. Their `free_loads` may be given as `forces`."""
    forces = free_loads(equations.assembly, loads) if forces is None else forces
    return Solution.of_free(
        equations.assembly, loads, equations.solver().solve(forces) if len(forces) else forces
    )
