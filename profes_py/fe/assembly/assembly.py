"""A structure's assembled equations, built in layers so that each is formed once.

freedoms      the connectivity         kept while the mesh is the same object
geometry      the node positions       kept while the points stay
elimination   where constraints act    kept, with its ordering, while only their values change
sections, formulations, stiffness and mass are formed on first use
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from profes_py.arrays import Booleans, Floats, Integers
from profes_py.errors import InputError
from profes_py.fe.assembly.constraints import (
    Restraints,
    constraints_of,
    joined,
    spring_matrix,
    springs_of,
    turning_nodes,
)
from profes_py.fe.assembly.demand import Demand, demand_of
from profes_py.fe.assembly.elimination import Elimination
from profes_py.fe.assembly.freedoms import ElementMatrices, Freedoms
from profes_py.fe.assembly.hinges import hinge_notes
from profes_py.fe.assembly.point_masses import PointMasses, turning_masses
from profes_py.fe.assembly.rigid import FreeMotions, free_motions
from profes_py.fe.assembly.solvers import MANY_SOLVES, is_large_solid, large_solver
from profes_py.fe.assembly.unstiff import UnstiffMotions
from profes_py.fe.description.beam_section import BeamSection
from profes_py.fe.description.profiles import GeneralProfile
from profes_py.fe.description.sections import SectionTable, require
from profes_py.fe.description.shell_section import ShellSection
from profes_py.fe.description.structure import Structure
from profes_py.fe.formulations.choice import formulations_of
from profes_py.fe.formulations.formulation import Formulation
from profes_py.fe.linalg.blocks import BlockMatrix
from profes_py.fe.linalg.factor import Factor
from profes_py.fe.linalg.matrix import Matrix, Preconditioner
from profes_py.fields.domain import Domain, Pick
from profes_py.fields.geometry import Geometry
from profes_py.fields.mesh import Mesh, Selection
from profes_py.fields.quantities import Source
from profes_py.fields.topology import Topology
from profes_py.machine import batches, in_threads, keep_freed_memory, require_memory

# Element matrices are formed this many entries at a time, so that they stay in the processor's cache.
_BATCH_ENTRIES = 250_000


@dataclass(frozen=True, eq=False)
class Assembly:
    """The equations of one structure with one shape. It is immutable: `updated` gives those of another.

    A fault of the description raises `InputError`. An impossible value or an inverted element, which one
    sample may have and the next not, raises `SampleError`.
    """

    structure: Structure
    freedoms: Freedoms
    geometry: Geometry
    constraints: Restraints
    springs: Restraints
    elimination: Elimination
    unstiff: UnstiffMotions | None = None  # these are held, by the last of the constraints
    known_stiffness: Matrix | None = None

    @classmethod
    def of(cls, structure: Structure, points: Floats | None = None) -> "Assembly":
        keep_freed_memory()
        mesh = structure.mesh
        geometry = Geometry(
            mesh, mesh.coordinates if points is None else points, structure.kind == "axisymmetric"
        )
        return cls._built(structure, _freedoms(structure, Topology(mesh)), geometry)

    def updated(self, structure: Structure | None = None, points: ArrayLike | None = None) -> "Assembly":
        """The equations for other values or moved nodes, sharing the work that they leave valid."""
        structure, old = structure or self.structure, self.structure
        moved = None if points is None else structure.mesh.checked_points(points)
        if structure.mesh is not self.mesh:
            return Assembly.of(structure, moved)
        freedoms, geometry, axisymmetric = self.freedoms, self.geometry, structure.kind == "axisymmetric"
        if moved is not None or geometry.axisymmetric != axisymmetric:
            geometry = Geometry(self.mesh, geometry.points if moved is None else moved, axisymmetric)
        same_ties = (structure.equations, structure.springs, structure.masses) == (
            old.equations,
            old.springs,
            old.masses,
        )
        if not (same_ties or np.array_equal(_turning(structure), freedoms.turning)):
            return self._built(structure, _freedoms(structure, freedoms.topology), geometry)
        constraints, springs = self.constraints, springs_of(structure, freedoms, geometry.points)
        if (structure.supports, structure.equations) != (old.supports, old.equations):
            constraints = constraints_of(structure, freedoms)
            constraints = joined(constraints, self.unstiff.holds) if self.unstiff else constraints
        if not self.elimination.suits(constraints, springs):
            return self._built(structure, freedoms, geometry)
        if not self._is_as_unstiff(structure, geometry, springs):
            anew = self._built(structure, freedoms, geometry)
            alike = self.elimination.suits(anew.constraints, springs)
            return replace(anew, elimination=self.elimination) if alike else anew
        return Assembly(structure, freedoms, geometry, constraints, springs, self.elimination, self.unstiff)

    @classmethod
    def _built(cls, structure: Structure, freedoms: Freedoms, geometry: Geometry) -> "Assembly":
        constraints, springs = (
            constraints_of(structure, freedoms),
            springs_of(structure, freedoms, geometry.points),
        )
        elimination = Elimination(freedoms, constraints, springs)
        plain = cls(structure, freedoms, geometry, constraints, springs, elimination)
        if not _holds_unstiff(structure):
            return plain
        if unstiff := UnstiffMotions.of(freedoms, elimination, plain.stiffness):
            constraints = joined(constraints, unstiff.holds)
            elimination = Elimination(freedoms, constraints, springs)
        return cls(structure, freedoms, geometry, constraints, springs, elimination, unstiff, plain.stiffness)

    def _is_as_unstiff(self, structure: Structure, geometry: Geometry, springs: Restraints) -> bool:
        """Whether other values surely leave the same motions without stiffness."""
        if self.unstiff is None or not _holds_unstiff(structure):
            return self.unstiff is None and not _holds_unstiff(structure)
        return (
            len(structure.sections) == len(self.structure.sections)
            and all(
                new is old or _lacks(new) == _lacks(old)
                for new, old in zip(structure.sections, self.structure.sections, strict=True)
            )
            and np.array_equal(springs.values > 0, self.springs.values > 0)
            and (
                not self.unstiff
                or (geometry is self.geometry and np.array_equal(springs.rows.data, self.springs.rows.data))
            )
        )

    @property
    def mesh(self) -> Mesh:
        return self.structure.mesh

    def notes(self) -> list[str]:
        held = [self.unstiff.note(self.freedoms)] if self.unstiff else []
        hinges = hinge_notes(self.freedoms, self.constraints) if self.mesh.has_structural else []
        return list(
            dict.fromkeys([*held, *hinges, *(note for each in self.formulations for note in each.notes())])
        )

    @cached_property
    def sections(self) -> SectionTable:
        return SectionTable.of(self.structure)

    @cached_property
    def formulations(self) -> list[Formulation]:
        """One for each block of the mesh."""
        chosen = formulations_of(self.mesh)
        return [
            each(self.structure, self.sections, self.geometry, block) for block, each in enumerate(chosen)
        ]

    @cached_property
    def domain(self) -> Domain:
        freedoms, active, formulations = self.freedoms, self.elimination.active, self.formulations
        turning = np.bincount(freedoms.nodes, active & (freedoms.kinds > 2)) > 0
        plain = self.mesh, self.geometry.points, self.sections.region, self.elimination.active_nodes, turning
        if not self.mesh.has_structural:
            return Domain(*plain)
        return Domain(
            *plain, partial(_stations, formulations), lambda: [each.fans() for each in formulations]
        )

    def check_values(self) -> None:
        """Raise if a material, a section or a mass is impossible. This costs far less than assembling."""
        _ = self.formulations, self.point_masses

    @cached_property
    def stiffness_coefficients(self) -> Floats:
        """All the numbers in which the stiffness is linear, while the shape and the constraints stay."""
        elements = [each.stiffness_coefficients.ravel() for each in self.formulations]
        return np.concatenate([*elements, self.springs.values])

    @cached_property
    def mass_coefficients(self) -> Floats:
        """All the numbers in which the mass is linear. They are NaN where a density is missing."""
        return np.concatenate(
            [
                *(each.mass_coefficients.ravel() for each in self.formulations),
                self.point_masses.matrices().ravel(),
            ]
        )

    @cached_property
    def stiffness(self) -> Matrix:
        if self.known_stiffness is not None:
            return self.known_stiffness
        coefficients = [each.stiffness_coefficients for each in self.formulations]
        return self.with_springs(self.element_stiffness(coefficients))

    @cached_property
    def block_stiffness(self) -> BlockMatrix:
        """The stiffness in the form of the iterative solver."""
        if self.known_stiffness is not None or not self.freedoms.has_block_matrix:
            return BlockMatrix.of(self.stiffness)
        coefficients = [each.stiffness_coefficients for each in self.formulations]
        total = self.freedoms.block_matrix(self._element_matrices(coefficients, self.freedoms.block_orders))
        return total.plus(spring_matrix(self.springs)) if self.structure.springs else total

    def element_stiffness(self, coefficients: Sequence[Floats]) -> Matrix:
        """The stiffness of the elements alone, for any coefficients of each formulation."""
        return self.freedoms.matrix(self._element_matrices(coefficients))

    def _element_matrices(
        self, coefficients: Sequence[Floats], orders: Sequence[Integers] = ()
    ) -> ElementMatrices:
        def formed(part: tuple[int, Any]) -> tuple[int, Any, Floats]:
            block, batch = part
            return block, batch, self.formulations[block].stiffness(coefficients[block][batch], batch)

        parts = [
            (block, orders[block][batch] if orders and not self.mesh.cells[block].is_structural else batch)
            for block, unknowns in enumerate(self.freedoms.blocks)
            for batch in batches(len(unknowns), _BATCH_ENTRIES // unknowns[0].size ** 2)
        ]
        return in_threads(formed, parts)

    def with_springs(self, stiffness: Matrix) -> Matrix:
        return Matrix(stiffness + spring_matrix(self.springs)) if self.structure.springs else stiffness

    def internal_forces(self, displacement: Floats) -> Floats:
        """The stiffness times a displacement, without assembling the stiffness."""
        forces = np.zeros(self.freedoms.size)
        for formulation, unknowns in zip(self.formulations, self.freedoms.blocks, strict=True):
            forces += self.freedoms.vector(unknowns, formulation.internal_forces(displacement[unknowns]))
        if self.springs.values.size:
            forces += (self.springs.values * (self.springs.rows @ displacement)) @ self.springs.rows
        return forces

    @cached_property
    def mass(self) -> Matrix:
        return self.mass_of(None, "a modal analysis")

    def mass_of(self, on: Selection | None, purpose: str) -> Matrix:
        """The mass of some elements, or else of all of them and of the point masses."""
        matrix = self.freedoms.matrix(self.element_masses(on, purpose, self.structure.lumped_mass))
        matrix.eliminate_zeros()
        if on is not None or not self.structure.masses:
            return matrix
        return Matrix(matrix + self.point_masses.matrix(self.freedoms))

    def element_masses(self, on: Selection | None, purpose: str, lumped: bool = False) -> ElementMatrices:
        """Elements outside `on` have none. `purpose` is what needs them, for the error without a density."""
        chosen = np.zeros((len(self.mesh.elements.ids), 1), dtype=bool)
        chosen[self.mesh.element_rows(on)] = True
        for block, each in enumerate(self.formulations):
            coefficients = np.where(chosen[each.cells.span], each.mass_coefficients, 0.0)
            mass = (
                each.lumped_mass
                if lumped and each.cells.element.name == each.cells.element.family
                else each.mass
            )
            yield block, slice(None), mass(require(coefficients, each.ids, "density", purpose))

    @cached_property
    def point_masses(self) -> PointMasses:
        found = PointMasses.of(self.structure)
        loose = found.nodes[(found.masses > 0) & ~self.elimination.active_nodes[found.nodes]]
        if len(loose):
            node = self.mesh.nodes.ids[loose.min()]
            raise InputError(f"the point mass at node {node} is attached to nothing. Connect or remove it.")
        return found

    @cached_property
    def free_motions(self) -> FreeMotions:
        holds = self.constraints.rows
        if self.structure.springs:
            holds = Matrix(sparse.vstack([holds, self.springs.rows[np.flatnonzero(self.springs.values)]]))
        return free_motions(self.geometry, self.freedoms, holds, self.elimination.active)

    @cached_property
    def is_large_solid(self) -> bool:
        return is_large_solid(self.freedoms)

    @property
    def demand(self) -> Demand:
        return demand_of(self.freedoms, self.elimination)

    def require_supports(self) -> None:
        if self.free_motions.description:
            raise InputError(f"{self.free_motions.description}. Add supports that prevent this.")

    def factorised(self, stiffness: Matrix) -> Factor:
        """The factorisation of this structure's stiffness on its free unknowns. It must be supported."""
        self.require_supports()
        return self.elimination.factorised(self.elimination.reduced(stiffness))

    def solver(self, solves: float = 1.0) -> Preconditioner:
        """The direct or the iterative solver for the free unknowns, whichever suits about so many solves."""
        if not self.is_large_solid:
            return self.factorised(self.stiffness)
        self.require_supports()
        require_memory(self.demand.solve_bytes, "solving this model")
        elimination = self.elimination
        blocks = elimination.reduced_blocks(self.block_stiffness)
        return large_solver(
            self.freedoms,
            elimination,
            blocks,
            lambda: elimination.reduced(self.stiffness),
            solves,
            compare=solves >= MANY_SOLVES,
        )


def _turning(structure: Structure) -> Integers:
    masses = list(turning_masses(structure))
    if masses and structure.mesh.dimension == 2:
        raise InputError("a point mass in a 2-D model can have no offset and no rotary inertia. Remove them.")
    return np.unique(np.concatenate([turning_nodes(structure), *masses]))


def _freedoms(structure: Structure, topology: Topology) -> Freedoms:
    declared = [each.freedoms(structure.mesh.dimension) for each in formulations_of(structure.mesh)]
    return Freedoms(topology, declared, _turning(structure))


def _lacks(section: object) -> object:
    """Which kinds of stiffness a section is without, in a form that can be compared."""
    if isinstance(section, ShellSection):
        return not section.membrane_factor, not section.bending_factor
    if not isinstance(section, BeamSection):
        return None
    own = section.profile
    missing = [not value for value in (own.Iy, own.Iz, own.J)] if isinstance(own, GeneralProfile) else []
    return missing, np.asarray(section.releases, dtype=bool).tobytes()


def _holds_unstiff(structure: Structure) -> bool:
    """The nodes of solids always have stiffness, so a plain solid is spared the search and its matrix."""
    if structure.mesh.has_structural:
        return bool(structure.sections)
    is_plain = structure.mesh.dimension == 3 and not (
        structure.springs or structure.equations or structure.masses
    )
    return bool(structure.sections) and structure.hold_unstiff and not is_plain


def _stations(formulations: Sequence[Formulation], source: Source, pick: Pick) -> dict[Hashable, Booleans]:
    found: dict[Hashable, Booleans] = {}
    for each in formulations:
        for station, having in each.stations(source, pick).items():
            if station not in found:
                found[station] = np.zeros(len(each.sections.owner), dtype=bool)
            found[station][each.cells.span] = having
    return found
