"""Eliminating the constraints: displacement = basis @ free + a part linear in the prescribed values."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from profes_py.arrays import Floats, Integers
from profes_py.errors import InputError
from profes_py.fe.assembly.constraints import Restraints
from profes_py.fe.assembly.freedoms import Freedoms
from profes_py.fe.linalg.blocks import BlockMatrix
from profes_py.fe.linalg.factor import Factor, Ordering, choose_ordering
from profes_py.fe.linalg.matrix import Matrix, Rearrangement
from profes_py.machine import require_memory

Terms = dict[int, float]

# A row of which less than this survives the elimination repeats earlier rows. Decks round their
# directions to six or seven digits, and that must not pass for a further hold.
_REDUNDANT = 1e-6
_BYTES_PER_ENTRY = 40


class Elimination:
    """Which unknowns stay `free`, and how the others follow from them.

    It depends on where the constraints and springs act, and not on their values.
    """

    def __init__(self, freedoms: Freedoms, constraints: Restraints, springs: Restraints) -> None:
        self._freedoms, self._constraints, self._springs = freedoms, constraints, springs
        rows = constraints.rows
        # An unknown is active if an element, a spring or an equation reaches it.
        self.active = freedoms.in_elements.copy()
        self.active[springs.rows.indices] = True
        self.active[rows[np.flatnonzero(~constraints.grounded)].indices] = True
        self._refuse_hanging_nodes()
        # A support counts wherever anything else reaches its node.
        reached = abs(rows) @ np.bincount(freedoms.nodes, self.active)[freedoms.nodes] > 0
        self.active[rows[np.flatnonzero(reached)].indices] = True
        self.active_nodes = np.bincount(freedoms.nodes, self.active) > 0
        self._reached = np.flatnonzero(reached)

        self._kept, self._pivots, dependents = _eliminate(rows, self._reached)
        self.free = np.setdiff1d(np.flatnonzero(self.active), self._pivots, assume_unique=True)
        self._selects = not any(dependents.values())
        self._selection: tuple[Matrix, Rearrangement] | None = None  # for the pattern that came first
        self.basis = _basis(self.free, dependents, freedoms.size)
        square = rows[self._kept][:, self._pivots]
        self._square = splu(square.tocsc()) if len(self._kept) else None
        self._transposed = splu(square.T.tocsc()) if len(self._kept) else None

    def suits(self, constraints: Restraints, springs: Restraints) -> bool:
        return (
            _same_pattern(springs.rows, self._springs.rows)
            and _same_pattern(constraints.rows, self._constraints.rows)
            and np.array_equal(constraints.rows.data, self._constraints.rows.data)
            and np.array_equal(constraints.grounded, self._constraints.grounded)
        )

    def reduced(self, matrix: Matrix) -> Matrix:
        if not self._selects:
            return Matrix(self.basis.T @ (matrix @ self.basis))

        def selected(entries: Floats) -> Matrix:
            whole = Matrix((entries, matrix.indices, matrix.indptr), shape=matrix.shape)
            return Matrix(whole[self.free][:, self.free])

        if self._selection is None and matrix.nnz <= Rearrangement.MOST_ENTRIES:
            self._selection = matrix.copy(), Rearrangement(selected, matrix.data.shape)
        if self._selection is not None and _same_pattern(matrix, self._selection[0]):
            return self._selection[1](matrix.data)
        return selected(matrix.data)

    def prescribed(self, values: Floats) -> Floats:
        """A displacement that meets the constraints and is zero at the free unknowns."""
        displacement = np.zeros(self._freedoms.size)
        if self._square is None or not values.any():
            return displacement
        displacement[self._pivots] = self._square.solve(values[self._kept])
        rows = self._constraints.rows
        misfit = np.abs(rows @ displacement - values)[self._reached]
        if misfit.max() > 10 * _REDUNDANT * np.abs(values).max():
            unknowns = rows[self._reached[[misfit.argmax()]]].indices
            where = f" at {self._freedoms.name_of(int(unknowns[0]))}" if len(unknowns) else ""
            raise InputError(f"supports or equations contradict each other{where}. Keep one of them.")
        return displacement

    def reactions(self, unbalanced: Floats) -> Floats:
        """The supports' share of the forces that the constraints exert; the rest is the equations'."""
        return np.asarray(
            (self.multipliers(unbalanced) * self._constraints.grounded) @ self._constraints.rows
        )

    def multipliers(self, unbalanced: Floats) -> Floats:
        """The force with which each constraint acts along its row. One that repeats others has none."""
        multipliers = np.zeros(len(self._constraints.values))
        if self._transposed is not None:
            multipliers[self._kept] = self._transposed.solve(unbalanced[self._pivots])
        return multipliers

    def name_of_free(self, index: int) -> str:
        return self._freedoms.name_of(int(self.free[index]))

    def factorised(self, reduced: Matrix) -> Factor:
        """The factorisation of a matrix that has been `reduced`."""
        require_memory(self.factor_bytes(), "factorising this model's stiffness")
        return Factor(reduced, self.ordering, self.name_of_free)

    def factor_bytes(self) -> float:
        """The memory that a factorisation takes, with the copies of the matrix that it makes."""
        per_node = self._freedoms.size / self._freedoms.topology.node_count
        return (
            self.ordering.peak_bytes()
            + _BYTES_PER_ENTRY * per_node**2 * self._freedoms.topology.neighbours.nnz
        )

    def reduced_blocks(self, matrix: BlockMatrix) -> BlockMatrix:
        """As `reduced`, for the iterative solver."""
        if not self._selects:
            square = self.basis @ sparse.eye_array(self._freedoms.size, format="csr")[self.free]
            matrix = matrix.transformed(Matrix(square))
        return matrix.restricted(self.free)

    @cached_property
    def ordering(self) -> Ordering:
        """The order of elimination, good for any stiffness and mass of this structure."""
        nodes, topology = self._freedoms.nodes, self._freedoms.topology
        gather = Matrix((np.ones(len(nodes)), (np.arange(len(nodes)), nodes)))
        joined = abs(self._springs.rows) @ gather
        graph = topology.neighbours + joined.T @ joined + sparse.eye_array(topology.node_count)
        used, groups = np.unique(nodes[self.free], return_inverse=True)
        reach = Matrix(gather.T @ abs(self.basis) @ gather[self.free][:, used])
        return choose_ordering(Matrix(reach.T @ graph @ reach), groups, topology.mesh.coordinates[used])

    def _refuse_hanging_nodes(self) -> None:
        topology, constraints = self._freedoms.topology, self._constraints
        tied = self._freedoms.nodes[constraints.rows[np.flatnonzero(~constraints.grounded)].indices]
        loose = np.setdiff1d(topology.hanging_nodes, tied)
        if len(loose):
            raise InputError(
                f"the mid-side node {topology.mesh.nodes.ids[loose[0]]} lies on an edge of a linear element, "
                "so the mesh would gape there. Use elements of one order, or tie the node with equations."
            )


def _eliminate(rows: Matrix, candidates: Integers) -> tuple[Integers, Integers, dict[int, Terms]]:
    """The independent rows, the unknown that each removes, and those unknowns in terms of the free ones."""
    lengths = np.diff(rows.indptr)[candidates]
    simple = candidates[lengths == 1]
    fixed, first = np.unique(rows.indices[rows.indptr[simple]], return_index=True)
    kept = simple[first].tolist()
    dependents: dict[int, Terms] = {unknown: {} for unknown in fixed.tolist()}
    users: dict[int, set[int]] = {}
    for row in candidates[lengths > 1].tolist():
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        terms: Terms = {}
        for unknown, factor in zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True):
            _add(terms, dependents.get(unknown, {unknown: 1.0}), factor)
        largest = max(map(abs, terms.values()), default=0.0)
        if largest < _REDUNDANT:
            continue
        # Among the large coefficients, the unknown that the fewest others depend on causes the least fill.
        large = (unknown for unknown, factor in terms.items() if abs(factor) >= largest / 2)
        pivot = min(large, key=lambda unknown: len(users.get(unknown, ())))
        scale = -terms.pop(pivot)
        terms = {unknown: factor / scale for unknown, factor in terms.items()}
        affected = users.pop(pivot, set())
        for dependent in affected:
            _add(dependents[dependent], terms, dependents[dependent].pop(pivot))
        for unknown in terms:
            users.setdefault(unknown, set()).update(affected, (pivot,))
        dependents[pivot] = terms
        kept.append(row)
    return np.array(kept, dtype=np.intp), np.array(list(dependents), dtype=np.intp), dependents


def _add(total: Terms, terms: Terms, factor: float) -> None:
    for unknown, coefficient in terms.items():
        total[unknown] = total.get(unknown, 0.0) + factor * coefficient


def _basis(free: Integers, dependents: dict[int, Terms], size: int) -> Matrix:
    rows = np.array([row for row, terms in dependents.items() for _ in terms], dtype=np.intp)
    columns = np.searchsorted(free, [unknown for terms in dependents.values() for unknown in terms])
    entries = np.array([factor for terms in dependents.values() for factor in terms.values()])
    places = (np.append(free, rows), np.append(np.arange(len(free)), columns))
    return Matrix((np.append(np.ones(len(free)), entries), places), shape=(size, len(free)))


def _same_pattern(first: Matrix, second: Matrix) -> bool:
    return np.array_equal(first.indptr, second.indptr) and np.array_equal(first.indices, second.indices)
