"""What follows from the node positions: volumes and shape-function gradients at the quadrature points."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, TypeVar

import numpy as np

from profes_py.arrays import Floats, Integers
from profes_py.errors import InputError, SampleError
from profes_py.fields.elements import Element, Rule
from profes_py.fields.mesh import Cells, Mesh
from profes_py.machine import batches, in_threads

T = TypeVar("T")

_BATCH_POINTS = 4_096  # so that a batch stays in the processor's cache


@dataclass(frozen=True, eq=False)
class IntegrationPoints:
    """A block of elements at the points where its stiffness is integrated.

    `volumes` are by (element, point), for unit thickness or for the whole circle; they are the areas of
    shells and the lengths of beams. `gradients` of the shape
    functions are by (element, point, node, direction). In an axisymmetric model they have a third direction,
    which holds the shape function over the radius: the hoop strain of a unit radial displacement.
    """

    volumes: Floats
    gradients: Floats

    def of(self, elements: slice | Integers) -> "IntegrationPoints":
        return IntegrationPoints(self.volumes[elements], self.gradients[elements])


class Geometry:
    """A mesh with its nodes at `points`, which are its own coordinates or those of a changed shape."""

    def __init__(self, mesh: Mesh, points: Floats, axisymmetric: bool) -> None:
        self.mesh, self.points, self.axisymmetric = mesh, points, axisymmetric
        self._derived: dict[Hashable, Any] = {}
        radii = np.where(mesh.meshed, points[:, 0], 0.0)
        if axisymmetric and radii.min() < -1e-9 * radii.max():
            error = InputError if points is mesh.coordinates else SampleError
            raise error(
                f"node {mesh.nodes.ids[radii.argmin()]} has x = {radii.min():g}. "
                "In an axisymmetric model x is the radius, so keep it at zero or above"
            )

    @cached_property
    def blocks(self) -> list[IntegrationPoints]:
        return [self._integration_points(cells) for cells in self.mesh.cells]

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """What a formulation computes from the shape alone. It is kept for every sample with this shape."""
        if key not in self._derived:
            self._derived[key] = make()
        found: T = self._derived[key]
        return found

    def check(self) -> None:
        """Raise `SampleError` if an element is inverted or flat."""
        _ = self.blocks

    def check_signs(self) -> None:
        """As `check`, for a shape that will not be solved."""
        for cells in self.mesh.cells:
            self.volumes(cells, cells.element.stiffness_rule)

    def volumes(self, cells: Cells, rule: Rule) -> Floats:
        """The volume that each point of a rule stands for, by element."""
        return np.concatenate(
            self._in_batches(cells, rule, lambda batch: self._mapping(cells, rule, batch)[0])
        )

    def inward_areas(self, face: Element, nodes: Integers) -> Floats:
        """The area vector that each point of the face's mass rule stands for: (face, point, direction)."""
        rule = face.mass_rule
        tangents = self._tangents(nodes, rule)
        if face.dimension == 1:
            normals = tangents[:, :, 0, ::-1] * np.array([-1.0, 1.0])
        else:
            normals = np.cross(tangents[:, :, 0], tangents[:, :, 1])
        return np.asarray(normals * self._weights(nodes, rule)[..., None])

    def _integration_points(self, cells: Cells) -> IntegrationPoints:
        rule = cells.element.stiffness_rule
        shape = len(cells.nodes), len(rule.points), cells.nodes.shape[1]
        volumes, gradients = np.empty(shape[:2]), np.empty((*shape, self.points.shape[1] + self.axisymmetric))

        def fill(batch: slice) -> None:
            volumes[batch], inverses = self._mapping(cells, rule, batch)
            gradients[batch, ..., : inverses.shape[-1]] = rule.derivatives @ inverses
            if self.axisymmetric:
                gradients[batch, ..., -1] = rule.values / self._radii(cells.nodes[batch], rule)[..., None]

        self._in_batches(cells, rule, fill)
        return IntegrationPoints(volumes, gradients)

    def _in_batches(self, cells: Cells, rule: Rule, task: Callable[[slice], T]) -> list[T]:
        try:
            return list(in_threads(task, batches(len(cells.nodes), _BATCH_POINTS // len(rule.points))))
        except SampleError:
            self._mapping(cells, rule)  # so that the error counts all the elements at fault
            raise

    def _mapping(self, cells: Cells, rule: Rule, batch: slice = slice(None)) -> tuple[Floats, Floats]:
        tangents = self._tangents(cells.nodes[batch], rule)
        if cells.is_structural:
            determinants, cofactors = _embedded(tangents)
        else:
            cofactors = _cofactors(tangents)
            determinants = np.einsum("eqi,eqi->eq", tangents[:, :, 0], cofactors[:, :, 0])
        # A flat element's determinant is rounding error, of either sign.
        scale = np.sqrt(reduce(np.multiply, np.einsum("eqki,eqki->keq", tangents, tangents)))
        volumes = determinants * self._weights(cells.nodes[batch], rule)
        if (flat := (determinants <= 1e-12 * scale) | (volumes <= 0)).any():
            bad = np.flatnonzero(flat.any(axis=1))
            others = f" (as are {len(bad) - 1} more)" if len(bad) > 1 else ""
            raise SampleError(
                f"element {self.mesh.elements.ids[cells.span][batch][bad[0]]} is inverted or flat{others}. "
                "Check the order and the positions of its nodes"
            )
        return volumes, cofactors / determinants[..., None, None]

    def _tangents(self, nodes: Integers, rule: Rule) -> Floats:
        """Axes are element, point, reference axis and direction."""
        # Measured from the element's first node, which keeps the digits of a mesh far from the origin.
        local = self.points.take(nodes, axis=0)
        local = local - local[:, :1]
        point_count, node_count, axes = rule.derivatives.shape
        product = rule.derivatives.transpose(0, 2, 1).reshape(-1, node_count) @ local
        return np.asarray(product.reshape(len(nodes), point_count, axes, -1))

    def _radii(self, nodes: Integers, rule: Rule) -> Floats:
        return np.asarray(self.points[nodes, 0] @ rule.values.T)

    def _weights(self, nodes: Integers, rule: Rule) -> Floats:
        return 2 * np.pi * self._radii(nodes, rule) * rule.weights if self.axisymmetric else rule.weights


def _embedded(tangents: Floats) -> tuple[Floats, Floats]:
    """The determinants and cofactors of a line or a surface in space. Its gradients then lie along it."""
    if tangents.shape[2] == 1:
        lengths = np.linalg.norm(tangents, axis=3)
        return lengths[..., 0], tangents / np.maximum(lengths, 1e-300)[..., None]
    areas = np.cross(tangents[:, :, 0], tangents[:, :, 1])
    sizes = np.linalg.norm(areas, axis=2)
    normals = areas / np.maximum(sizes, 1e-300)[..., None]
    crossed = np.einsum("eqi,ei->eq", normals, normals.sum(axis=1)) <= 0  # the element folds over itself
    cofactors = np.stack([np.cross(tangents[:, :, 1], normals), np.cross(normals, tangents[:, :, 0])], axis=2)
    return np.where(crossed, 0.0, sizes), cofactors


def _cofactors(matrices: Floats) -> Floats:
    if matrices.shape[-1] == 2:
        return np.asarray(matrices[..., ::-1, ::-1] * [[1.0, -1.0], [-1.0, 1.0]])
    entries, found = (
        np.ascontiguousarray(matrices.reshape(-1, 9).T).reshape(3, 3, -1),
        np.empty(matrices.shape),
    )
    for i, j in np.ndindex(3, 3):
        minor = entries[i - 2, j - 2] * entries[i - 1, j - 1] - entries[i - 2, j - 1] * entries[i - 1, j - 2]
        found.reshape(-1, 3, 3)[:, i, j] = minor
    return found
