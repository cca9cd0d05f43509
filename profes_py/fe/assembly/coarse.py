"""The coarse shapes on which the iterative solver finds the smooth part of a solid's motion.

For quadratic elements they are the motions of the corner nodes, with the other nodes in between. For linear
ones they are the rigid motions of small clusters of nodes, smoothed (Vaněk, Mandel and Brezina, 1996).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from profes_py.arrays import Booleans, Floats, Integers
from profes_py.fe.assembly.elimination import Elimination
from profes_py.fe.assembly.freedoms import Freedoms
from profes_py.fe.linalg.blocks import BlockMatrix
from profes_py.fe.linalg.matrix import Matrix
from profes_py.fe.linalg.two_level import CoarseSpace
from profes_py.fields.mesh import Mesh

CLUSTER_NODES = 64  # at most; smaller clusters take fewer steps, but their factor costs more than that saves
# The damping of the smoothing, 4/3 over the largest eigenvalue of D⁻¹ K, which is about 3 in elasticity.
_DAMPING = 0.44


def corner_nodes(mesh: Mesh) -> Booleans | None:
    """The nodes that stay in the coarse space, or None if they are most, so that clusters serve better."""
    kept = np.zeros(len(mesh.nodes.ids), dtype=bool)
    for cells in mesh.cells:
        kept[cells.nodes if cells.is_structural else cells.nodes[:, : len(cells.element.linear.nodes)]] = True
    return kept | ~mesh.meshed if kept.sum() < 0.4 * mesh.meshed.sum() else None


def coarse_space(freedoms: Freedoms, elimination: Elimination, matrix: BlockMatrix) -> CoarseSpace:
    if (corners := corner_nodes(freedoms.mesh)) is not None:
        return _of_corners(freedoms, elimination, corners)
    rigid = _of_clusters(freedoms, elimination.free)
    smoothed = Matrix(rigid.shapes - _DAMPING * matrix.jacobi_step(rigid.shapes))
    return CoarseSpace(smoothed, rigid.groups, rigid.points)


def _of_corners(freedoms: Freedoms, elimination: Elimination, corners: Booleans) -> CoarseSpace:
    mesh, free, basis = freedoms.mesh, elimination.free, elimination.basis
    # A node that others follow stays, and so does one that turns.
    kept = corners.copy()
    kept[freedoms.nodes[free[np.bincount(basis.indices, minlength=len(free)) > 1]]] = True
    kept[freedoms.nodes[freedoms.kinds > 2]] = True
    waiting = ~kept
    own = np.flatnonzero(kept[freedoms.nodes])
    rows, columns, weights = [own], [own], [np.ones(len(own))]
    for cells in (cells for cells in mesh.cells if not cells.is_structural):
        shares = cells.element.linear.shape(cells.element.nodes * (1 - 1e-12))[0]
        for place in range(shares.shape[1], len(shares)):
            nodes, first = np.unique(cells.nodes[:, place], return_index=True)
            nodes, first = nodes[waiting[nodes]], first[waiting[nodes]]
            waiting[nodes] = False
            for corner in np.flatnonzero(shares[place] > 1e-6):
                rows.append(freedoms.translations(nodes).ravel())
                columns.append(freedoms.translations(cells.nodes[first, corner]).ravel())
                weights.append(np.full(3 * len(nodes), shares[place, corner].round(9)))
    places = np.concatenate(rows), np.concatenate(columns)
    between = Matrix((np.concatenate(weights), places), shape=(freedoms.size, freedoms.size))
    chosen = sparse.eye_array(freedoms.size, format="csr")[free][:, own]
    shapes = Matrix(between[free] @ (basis @ chosen))
    return CoarseSpace(shapes, freedoms.nodes[own], mesh.coordinates)


def _of_clusters(freedoms: Freedoms, free: Integers) -> CoarseSpace:
    points = freedoms.mesh.coordinates
    labels = _clusters(points, freedoms.topology.neighbours)
    sizes = np.bincount(labels)
    centres = np.column_stack([np.bincount(labels, column) for column in points.T]) / sizes[:, None]
    nodes, kinds = freedoms.nodes[free], freedoms.kinds[free]
    own, motions = labels[nodes], np.eye(6)[kinds]
    motions[:, 3:] += np.cross(points[nodes] - centres[own], motions[:, :3])
    # Supports, or nodes in a line, leave a cluster fewer than six independent motions.
    gather = Matrix((np.ones(len(own)), (own, np.arange(len(own)))), shape=(len(sizes), len(own)))
    products = np.stack([np.asarray(gather @ (motions * motions[:, [i]])) for i in range(6)], axis=1)
    lengths = np.sqrt(np.einsum("cii->ci", products))
    lengths[lengths == 0] = 1.0
    values, vectors = np.linalg.eigh(products / (lengths[:, :, None] * lengths[:, None]))
    mixes = (
        vectors / lengths[:, :, None] * np.where(values > 1e-8, np.maximum(values, 1e-8) ** -0.5, 0)[:, None]
    )
    entries = sum(motions[:, [i]] * mixes[own, i] for i in range(6))
    layout = np.ravel(entries), (6 * own[:, None] + np.arange(6)).ravel(), 6 * np.arange(len(own) + 1)
    shapes = Matrix(layout, shape=(len(own), 6 * len(sizes)))
    return CoarseSpace(shapes, np.repeat(np.arange(len(sizes)), 6), centres)


def _clusters(points: Floats, neighbours: Matrix) -> Integers:
    """A label for each node: the mesh is halved again and again, and each piece must hang together."""
    boxes, waiting, count = np.empty(len(points), dtype=np.intp), [np.arange(len(points))], 0
    while waiting:
        if len(nodes := waiting.pop()) <= CLUSTER_NODES:
            boxes[nodes], count = count, count + 1
        else:
            heights = points[nodes, np.ptp(points[nodes], axis=0).argmax()]
            waiting += np.array_split(nodes[np.argsort(heights, kind="stable")], 2)
    inside = np.repeat(boxes, np.diff(neighbours.indptr)) == boxes[neighbours.indices]
    joined = Matrix((inside, neighbours.indices, neighbours.indptr), shape=neighbours.shape, copy=True)
    joined.eliminate_zeros()
    return connected_components(joined, directed=False)[1].astype(np.intp)
