"""What follows from the connectivity alone, and so outlasts any change of shape or of values."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from profes_py.arrays import Integers
from profes_py.fields.elements import EDGES, digit_groups
from profes_py.fields.mesh import Cells, Mesh


class NodeGraph:
    """Which nodes share an element of some blocks. This is the pattern of their stiffness matrix.

    `neighbours` has an entry for each such pair of nodes. For each block, `slots` says where the pair
    (element, node, node) falls among those entries.
    """

    def __init__(self, blocks: Sequence[Cells], node_count: int) -> None:
        self._blocks = blocks
        nodes = np.concatenate([cells.nodes.ravel() for cells in blocks]).astype(np.int32)
        sizes = np.concatenate([[0], *(np.full(len(cells.nodes), cells.nodes.shape[1]) for cells in blocks)])
        layout = np.ones(len(nodes), dtype=bool), nodes, sizes.cumsum().astype(np.int32)
        members = sparse.csr_array(layout, shape=(len(sizes) - 1, node_count))
        pairs = sparse.csr_array(members.T @ members)
        pairs.sort_indices()
        self.neighbours = pairs.astype(float)

    @cached_property
    def slots(self) -> list[Integers]:
        graph = self.neighbours
        numbered = sparse.csr_array((np.arange(graph.nnz), graph.indices, graph.indptr), shape=graph.shape)
        found = []
        for cells in self._blocks:
            nodes = cells.nodes.astype(np.int32)
            rows, columns = np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :])
            found.append(np.asarray(numbered[rows.ravel(), columns.ravel()]).reshape(rows.shape))
        return found


class Topology(NodeGraph):
    """The graph of a whole mesh, its separate parts and the faults in its connectivity."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.node_count = mesh, len(mesh.nodes.ids)
        super().__init__(mesh.cells, self.node_count)

    @cached_property
    def parts(self) -> list[Integers]:
        """The node rows of each connected piece. A node in no element is a piece of its own."""
        labels = connected_components(self.neighbours, directed=False)[1]
        return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])

    @cached_property
    def hanging_nodes(self) -> Integers:
        """Mid-side nodes on an edge that a linear element shares; the mesh gapes there."""
        straight, curved, middles = [], [], []
        for cells in self.mesh.cells:
            if cells.is_structural:  # a skin or a stiffener of lower order is a coarse model, not a gap
                continue
            edges = digit_groups(EDGES[cells.element.family])
            ends = np.sort(cells.nodes[:, edges], axis=2).reshape(-1, 2)
            keys = ends[:, 0] * self.node_count + ends[:, 1]
            if cells.element.name == cells.element.family:
                straight.append(keys)
            else:
                first = len(cells.element.linear.nodes)
                curved.append(keys)
                middles.append(cells.nodes[:, first : first + len(edges)].ravel())
        if not straight or not curved:
            return np.empty(0, dtype=np.intp)
        return np.unique(np.concatenate(middles)[np.isin(np.concatenate(curved), np.concatenate(straight))])
