"""The numbering of the unknowns, and the sums of element vectors and matrices in that numbering."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from profes_py.arrays import Floats, Integers
from profes_py.fe.linalg.blocks import BlockMatrix, BlockPattern
from profes_py.fe.linalg.matrix import Matrix, Rearrangement
from profes_py.fields.topology import NodeGraph, Topology
from profes_py.machine import require_memory

MOTIONS = ("along x", "along y", "along z", "about x", "about y", "about z")
_BYTES_PER_ENTRY = 30  # of a matrix, with the copies that are made on the way

ElementMatrices = Iterable[tuple[int, slice | Integers, Floats]]
"""A block's index, some of its elements, and their matrices in the layout of `Formulation`."""


class Freedoms:
    """Numbers the unknowns node by node. Nothing else knows how they are laid out.

    Every node has the displacements of the mesh's dimension. A node also has each other freedom that the
    formulation of one of its elements declares, and the node rows `turning` have rotations.
    `numbers` holds the unknown by (node row, freedom), or -1.
    For each unknown, `nodes` holds its node row and `kinds` its freedom, from 0 to 5, and `in_elements` says
    whether an element reaches it.
    """

    def __init__(self, topology: Topology, declared: Sequence[tuple[int, ...]], turning: Integers) -> None:
        self.topology, self.mesh, self._declared, self.turning = topology, topology.mesh, declared, turning
        present = np.zeros((topology.node_count, len(MOTIONS)), dtype=bool)
        for cells, freedoms in zip(self.mesh.cells, declared, strict=True):
            present[cells.nodes[..., None], freedoms] = True
        in_elements = present.copy()
        present[:, : self.mesh.dimension] = present[turning, 3:] = True
        self.nodes, self.kinds = np.nonzero(present)
        self.in_elements = in_elements[present]
        self.size = len(self.nodes)
        self.numbers = np.full(present.shape, -1)
        self.numbers[present] = np.arange(self.size)
        self._translations = np.ascontiguousarray(self.numbers[:, : self.mesh.dimension])
        # For each block, the unknowns by (element, node, freedom).
        self.blocks = [
            self.numbers[cells.nodes[..., None], freedoms]
            for cells, freedoms in zip(self.mesh.cells, declared, strict=True)
        ]
        self._is_uniform = bool(
            present[:, declared[0]].all() and present.sum(axis=1).max() == len(declared[0])
        )
        self._graphs: dict[tuple[int, ...], NodeGraph] = {}
        self._arrangements: dict[tuple[int, ...], Rearrangement] = {}
        self._places: dict[int, int] = {}  # of each block among those of its graph
        for freedoms in dict.fromkeys(declared):
            among = [block for block, own in enumerate(declared) if own == freedoms]
            blocks = [self.mesh.cells[block] for block in among]
            graph = topology if len(among) == len(declared) else NodeGraph(blocks, topology.node_count)
            self._graphs[freedoms] = graph
            self._places |= {block: place for place, block in enumerate(among)}

    def translations(self, node_rows: Integers | slice = slice(None)) -> Integers:
        """The unknowns that are the displacements of the nodes, along a new last axis."""
        return self._translations[node_rows]

    def name_of(self, unknown: int) -> str:
        return f"node {self.mesh.nodes.ids[self.nodes[unknown]]} {MOTIONS[self.kinds[unknown]]}"

    def vector(self, unknowns: Integers, values: Floats) -> Floats:
        """The sum of values that are given at unknowns."""
        return np.asarray(np.bincount(unknowns.ravel(), values.ravel(), self.size), dtype=float)

    def nodal_matrix(self, numbers: Integers, matrices: Floats) -> Matrix:
        """The sum of small matrices, each on its row of unknowns. An unknown of -1 is left out."""
        entry, i, j = np.nonzero((matrices != 0) & (numbers[:, :, None] >= 0) & (numbers[:, None] >= 0))
        places = numbers[entry, i], numbers[entry, j]
        return Matrix((matrices[entry, i, j], places), shape=(self.size, self.size))

    def matrix(self, parts: ElementMatrices) -> Matrix:
        """The sum of element matrices. Zeros are kept, so the pattern does not depend on the values."""
        sums: dict[tuple[tuple[int, ...], int], Floats] = {}
        for block, elements, matrices in parts:
            freedoms, width = self._declared[block], 1 if matrices.ndim == 3 else matrices.shape[1]
            graph = self._graphs[freedoms]
            count, slots = graph.neighbours.nnz, graph.slots[self._places[block]][elements].ravel()
            if (freedoms, width) not in sums:
                require_memory(_BYTES_PER_ENTRY * width**2 * count, "assembling this model")
                sums[freedoms, width] = np.zeros((width, width, count))
            for i, j in np.ndindex(width, width):
                values = matrices if matrices.ndim == 3 else matrices[:, i, j]
                np.add.at(sums[freedoms, width][i, j], slots, values.ravel())
        summed = [(own, self._arranged(own, entries)) for (own, _), entries in sums.items()]
        if len(summed) == 1 and self._is_uniform:
            return summed[0][1]
        rows, columns, data = [], [], []
        for freedoms, matrix in summed:
            numbers, listed = self.numbers[:, freedoms].ravel(), matrix.tocoo()
            rows.append(numbers[listed.row])
            columns.append(numbers[listed.col])
            data.append(listed.data)
        places = np.concatenate(rows), np.concatenate(columns)
        return Matrix((np.concatenate(data), places), shape=(self.size, self.size))

    def block_matrix(self, parts: ElementMatrices) -> BlockMatrix:
        """As `matrix`, in the form of the iterative solver.

        Every element must only move its nodes, in 3-D.
        """
        total = BlockMatrix.zeros(self._block_pattern)
        for block, elements, matrices in parts:
            total.add_elements(self.blocks[block][elements, :, 0] // 3, matrices)
        return total

    @cached_property
    def block_orders(self) -> list[Integers]:
        """For each block, the order in which its elements add to neighbouring rows of a `block_matrix`."""
        places = self._block_pattern.places
        return [np.argsort(places[each[:, :, 0] // 3].max(axis=1), kind="stable") for each in self.blocks]

    @property
    def has_block_matrix(self) -> bool:
        return list(self._graphs) == [(0, 1, 2)]

    @cached_property
    def _block_pattern(self) -> BlockPattern:
        nodes = np.arange(self.topology.node_count)
        places = (self._translations[:, 0] // 3, nodes)
        spread = Matrix((np.ones(len(nodes)), places), shape=(self.size // 3, len(nodes)))
        graph = self.topology.neighbours
        return BlockPattern.of(graph if self._is_uniform else Matrix(spread @ graph @ spread.T))

    def _arranged(self, freedoms: tuple[int, ...], entries: Floats) -> Matrix:
        """As `_by_node`, for entries by (freedom, freedom, node pair)."""

        def arranged(given: Floats) -> Matrix:
            return self._by_node(freedoms, given.transpose(2, 0, 1))

        if len(entries) < len(freedoms) or entries.size > Rearrangement.MOST_ENTRIES:
            return arranged(entries)
        if freedoms not in self._arrangements:
            self._arrangements[freedoms] = Rearrangement(arranged, entries.shape)
        return self._arrangements[freedoms](entries)

    def _by_node(self, freedoms: tuple[int, ...], entries: Floats) -> Matrix:
        """The matrix as if every node had just these freedoms, from a block of entries for each node pair."""
        pattern, size = self._graphs[freedoms].neighbours, self.topology.node_count * entries.shape[1]
        layout = (entries, pattern.indices, pattern.indptr)
        matrix = Matrix(sparse.bsr_array(layout, shape=(size, size)).tocsr())
        if entries.shape[1] == len(freedoms):
            return matrix
        return Matrix(sparse.kron(matrix, sparse.eye_array(len(freedoms)), format="csr"))
