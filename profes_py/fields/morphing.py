"""Changes of shape on a fixed mesh: how far each node moves when a boundary does.

The boundary's motion is spread inwards by an elastic solution, which the caller supplies. Other flat
surfaces slide in their planes, curved ones that adjoin it slide along themselves, and the rest stay.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from profes_py import checks
from profes_py.arrays import Booleans, Floats, Integers
from profes_py.errors import InputError, under_key
from profes_py.fields.boundary import Boundary
from profes_py.fields.sets import arms_from, selection
from profes_py.fields.topology import Topology
from profes_py.fields.values import directions

# The keys that each kind of change of a boundary requires, and those that it allows.
_KINDS = {
    "offset": (("on",), ()),
    "scale": (("on", "center"), ("axis",)),
    "move": (("on", "direction"), ()),
}
# Directions closer than about 15 degrees count as one.
_DISTINCT = 0.18
# How much of its motion a boundary may lose to stay on its neighbours.
_SLACK = 0.25

Holds = dict[int, list[Floats]]
"""The directions along which each node row may not move."""


@dataclass(frozen=True, eq=False)
class Landmarks:
    """The places on a mesh that must not drift when its shape changes.

    `interfaces` are the node rows where materials meet. Each of `node_groups` carries a support or a load,
    and so does each of `face_groups`, which are pairs of an element row and a face index.
    """

    interfaces: Integers
    node_groups: Sequence[Integers] = ()
    face_groups: Sequence[Integers] = ()


@dataclass(frozen=True, eq=False)
class ShapeChange:
    """The nodes move by a motion times the excess of the parameter `kind` over its `neutral` value.

    The node rows `nodes` move along `directions` by `amounts`, and a solve spreads that through the mesh.
    """

    kind: str
    neutral: float
    nodes: Integers
    directions: Floats
    amounts: Floats

    @classmethod
    def of(cls, table: Mapping[str, Any], topology: Topology, landmarks: Landmarks) -> "ShapeChange":
        """The change that one table of a study's `shapes` describes."""
        checks.keys(table, (*_KINDS, "on", "center", "axis", "direction"))
        kinds = [kind for kind in _KINDS if kind in table]
        if len(kinds) != 1:
            raise InputError("needs exactly one of offset, scale and move.")
        (kind,), mesh = kinds, topology.mesh
        required, allowed = _KINDS[kind]
        checks.keys(table, (kind, *required, *allowed), required)
        boundary = Boundary(mesh)
        with under_key("on"):
            moving = boundary.among(mesh.face_rows(selection(mesh, table["on"], "")))
            if not moving.any():
                raise InputError("is not on the outside of the mesh. Name a boundary.")
        wanted = None
        if kind == "scale":
            wanted = arms_from(mesh.coordinates, table)
        elif kind == "move":
            with under_key("direction"):
                wanted = directions(table["direction"], len(mesh.nodes.ids), mesh.dimension, "the direction")
        with under_key(kind):
            prescribed = _boundary_motion(topology, boundary, landmarks, moving, wanted)
            return cls(kind, float(kind == "scale"), *(np.array(c) for c in zip(*prescribed, strict=True)))


def _boundary_motion(
    topology: Topology, boundary: Boundary, landmarks: Landmarks, moving: Booleans, wanted: Floats | None
) -> list[tuple[int, Floats, float]]:
    """What is prescribed, as (node row, direction, amount).

    `wanted` is the motion of the moving faces by node row. None is a unit offset out of the material.
    """
    mesh = topology.mesh
    own: Holds = defaultdict(list)
    for nodes, normals, _ in boundary.patches(moving):
        for node, normal in zip(nodes.tolist(), normals, strict=True):
            own[node].append(normal)
    holds: Holds = defaultdict(list)
    for nodes, normals, flat in boundary.patches(~moving):
        slides = flat or not own.keys().isdisjoint(nodes.tolist())
        for node, normal in zip(nodes.tolist(), normals, strict=True):
            holds[node].extend([normal] if slides else np.eye(mesh.dimension))
    for node, across in _held_landmarks(topology, boundary, landmarks):
        if node not in own:
            holds[node].extend(across)

    size = 1.0 if wanted is None else np.linalg.norm(wanted[list(own)], axis=1).max()
    rows: list[tuple[int, Floats, float]] = []
    for node, facing in own.items():
        normals = np.array(facing)
        target = _least_squares(normals, np.ones(len(normals))) if wanted is None else wanted[node]
        free = _split(holds.pop(node, []), mesh.dimension)[1]
        step = target @ free.T @ free
        step = step + _least_squares(normals @ free.T, normals @ (target - step)) @ free
        lost = normals @ (target - step) if wanted is None else target - step
        if np.linalg.norm(lost) > _SLACK * size:
            raise InputError(
                f"would pull the boundary off the surface that it meets at node {mesh.nodes.ids[node]}. "
                "Take that surface into the set. Scale a fillet about its sharp corner, "
                "and a bore about its axis."
            )
        rows += [(node, axis, amount) for axis, amount in zip(np.eye(mesh.dimension), step, strict=True)]
    rows += [(node, axis, 0.0) for node, held in holds.items() for axis in _split(held, mesh.dimension)[0]]
    return rows


def _held_landmarks(
    topology: Topology, boundary: Boundary, landmarks: Landmarks
) -> Iterator[tuple[int, Floats]]:
    """Nodes that must not drift, and across which directions.

    They mark where materials meet, and where a load or a support ends or acts at a point or on a line.
    """
    yield from _kept_in_line(topology, landmarks.interfaces, 1)
    groups = landmarks.node_groups
    # A deck gives one support or force for each node, so those are judged together.
    single = [group for group in groups if len(group) == 1]
    for nodes in [group for group in groups if len(group) > 1] + ([np.concatenate(single)] if single else []):
        covered = boundary.covered_by(nodes)
        alone = np.setdiff1d(nodes, boundary.nodes[covered[boundary.faces]])
        yield from _kept_in_line(topology, np.union1d(alone, boundary.rim(covered)), 2)
    for faces in landmarks.face_groups:
        yield from _kept_in_line(topology, boundary.rim(boundary.among(faces)), 2)


def _kept_in_line(topology: Topology, nodes: Integers, least_held: int) -> Iterator[tuple[int, Floats]]:
    """Nodes slide along the line or plane that they form, if that leaves `least_held` directions held."""
    graph, points = topology.neighbours, topology.mesh.coordinates
    marked = np.isin(np.arange(len(points)), nodes)
    for node in nodes[topology.mesh.meshed[nodes]].tolist():
        near = graph.indices[graph.indptr[node] : graph.indptr[node + 1]]
        arms = points[near[marked[near]]] - points[node]
        values, vectors = np.linalg.eigh(arms.T @ arms)
        across = vectors.T[values <= 1e-6 * values[-1]]
        yield node, across if len(across) >= least_held else np.eye(len(values))


def _split(held: list[Floats], dimension: int) -> tuple[Floats, Floats]:
    """Orthonormal directions that span the held ones, and those that are left free."""
    if not held:
        return np.empty((0, dimension)), np.eye(dimension)
    _, sizes, axes = np.linalg.svd(np.array(held))
    rank = int((sizes > _DISTINCT).sum())
    return axes[:rank], axes[rank:]


def _least_squares(matrix: Floats, target: Floats) -> Floats:
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    firm = sizes > _DISTINCT
    return np.asarray(target @ left[:, firm] / sizes[firm] @ right[firm])
