"""Isoparametric continuum elements: solid, plane stress, plane strain and axisymmetric.

With B the strain of a unit displacement of each node, and D the material's matrix,

    stiffness = sum over the integration points of  B' D B * volume * thickness

Stress is found at those points and extrapolated to the nodes.
"""

from functools import cache, cached_property, partial

import numpy as np

from profes_py.arrays import Floats, Integers
from profes_py.errors import InputError
from profes_py.fe.description.elasticity import Elasticity, MaterialPoints
from profes_py.fe.description.sections import SectionTable, require
from profes_py.fe.description.structure import Structure
from profes_py.fe.formulations.formulation import ElementState, Formulation
from profes_py.fields.elements import element as element_named
from profes_py.fields.geometry import Geometry, IntegrationPoints
from profes_py.fields.mesh import Cells
from profes_py.fields.quantities import AXES, Source
from profes_py.fields.values import in_space

# Where each entry of a symmetric tensor stands among its six components.
_COMPONENT = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


class Continuum(Formulation):
    """The plain element. One that assumes another strain overrides `strain` and `stiffness`."""

    def __init__(self, structure: Structure, sections: SectionTable, geometry: Geometry, block: int) -> None:
        super().__init__(structure, sections, geometry, block)
        self._thickness = sections.thickness[self.cells.span]
        if not structure.kind.startswith("plane") and (self._thickness != 1).any():
            raise InputError(f"a model of the kind '{structure.kind}' has no thickness. Remove it.")
        self.dimension = structure.mesh.dimension
        self.operator = _strain_operator(self.dimension, geometry.axisymmetric)
        self.law = self._elasticity(plane_stress=structure.kind == "plane_stress")

    @staticmethod
    def freedoms(dimension: int) -> tuple[int, ...]:
        return tuple(range(dimension))

    @cached_property
    def stiffness_coefficients(self) -> Floats:
        return self.law.coefficients.reshape(len(self.ids), -1) * self._thickness[:, None]

    def stiffness(self, coefficients: Floats, elements: slice) -> Floats:
        points, basis = self.points.of(elements), self.law.basis
        by_point = coefficients.reshape(len(coefficients), -1, len(basis))
        if by_point.shape[1] == 1:
            return _uniform_stiffness(points, self.operator, basis, coefficients)
        return self.integrated(self.strain_matrices(elements), self.moduli(coefficients, elements))

    @property
    def mass_coefficients(self) -> Floats:
        densities = np.array([each.density for each in self.sections.materials], dtype=float)
        return np.asarray(densities[self.sections.material[self.cells.span]] * self._thickness)[:, None]

    def mass(self, coefficients: Floats) -> Floats:
        element = self.cells.element
        rule = element.stiffness_rule if self.structure.like_calculix else element.mass_rule
        products = rule.values[:, :, None] * rule.values[:, None, :]
        return np.asarray(np.tensordot(self.geometry.volumes(self.cells, rule) * coefficients, products, 1))

    def internal_forces(self, motion: Floats) -> Floats:
        return self.nodal_forces(self._stress(motion, None))

    def thermal_forces(self, rise: Floats) -> Floats:
        require(self.law.thermal, self.ids, "expansion", "a temperature")
        held = np.zeros((*self.cells.nodes.shape, self.dimension))
        return -self.nodal_forces(self._stress(held, rise))

    def stress_stiffness(self, motion: Floats, rise: Floats | None) -> Floats:
        points, count = self.points, self.dimension
        stress = self.weighted(self._stress(motion, rise))
        gradients = points.gradients[..., :count]
        weighted = gradients @ stress[..., _COMPONENT[:count, :count]]
        pairs: Floats = np.einsum("eqai,eqbi->eab", weighted, gradients, optimize=True)
        if not self.geometry.axisymmetric:
            return pairs
        matrices, hoop = np.einsum("ij,eab->eijab", np.eye(2), pairs), points.gradients[..., 2]
        matrices[:, 0, 0] += np.einsum("eq,eqa,eqb->eab", stress[..., 2], hoop, hoop)
        return np.asarray(matrices)

    def recover(self, source: Source, station: None, elements: Integers, state: ElementState) -> Floats:
        among = slice(None) if len(elements) == len(self.ids) else elements
        heat = self.heat(state.rise, among)
        values = self.strain(among, state.motion, heat)
        if source == "stress":
            values = self.law.of(among).stress(values, heat)
        else:
            if self.structure.kind == "plane_stress":
                values = self._solid_law.of(among).free_strain(values, heat)
            values[..., 3:] /= 2  # responses are the components of the tensor
        return self.cells.element.extrapolation @ values

    @property
    def points(self) -> IntegrationPoints:
        return self.geometry.blocks[self.block]

    def strain(self, among: slice | Integers, motion: Floats, heat: Floats | None) -> Floats:
        """The total strain by (element, point, 6) of some elements, whose motion and heat are given."""
        shapes = self.points.gradients[among].swapaxes(2, 3)
        count, points, directions, nodes = shapes.shape
        gradient = (shapes.reshape(count, points * directions, nodes) @ motion).reshape(count * points, -1)
        return np.asarray(gradient @ self.operator.T.reshape(-1, 6)).reshape(count, points, 6)

    def _stress(self, motion: Floats, rise: Floats | None) -> Floats:
        heat = self.heat(rise)
        return self.law.stress(self.strain(slice(None), motion, heat), heat)

    def strain_matrices(self, elements: slice) -> Floats:
        """B by (element, point, 6, unknown). The unknowns are all the nodes along x, then along y, and on."""
        gradients = self.points.gradients[elements]
        strains = self.operator.reshape(-1, gradients.shape[3]) @ gradients.swapaxes(2, 3)
        return np.asarray(strains.reshape(*gradients.shape[:2], 6, -1))

    def moduli(self, coefficients: Floats, elements: slice) -> Floats:
        """D times the volume and the thickness of each point, by (element, point, 6, 6)."""
        by_point = coefficients.reshape(len(coefficients), -1, len(self.law.basis))
        return np.asarray(
            np.tensordot(by_point, self.law.basis, 1) * self.points.volumes[elements][..., None, None]
        )

    def integrated(self, strains: Floats, moduli: Floats) -> Floats:
        """The sum of B' D B, in the layout of element matrices."""
        flat, nodes = summed_products(strains, moduli @ strains), self.cells.nodes.shape[1]
        return flat.reshape(len(flat), -1, nodes, self.dimension, nodes).swapaxes(2, 3)

    def nodal_forces(self, stress: Floats) -> Floats:
        """The sum of B' stress over the points."""
        tractions = np.tensordot(self.weighted(stress), self.operator.transpose(0, 2, 1), 1)
        return np.asarray((self.points.gradients @ tractions).sum(axis=1))

    def weighted(self, stress: Floats) -> Floats:
        """The stress times the volume and the thickness of each point."""
        return np.asarray(stress * (self.points.volumes * self._thickness[:, None])[..., None])

    def heat(self, rise: Floats | None, among: slice | Integers = slice(None)) -> Floats | None:
        """The rise in temperature at the points of some elements."""
        return None if rise is None else point_rise(self.cells, rise, self.structure.like_calculix, among)

    @cached_property
    def _solid_law(self) -> Elasticity:
        return self._elasticity(plane_stress=False)

    def _elasticity(self, plane_stress: bool) -> Elasticity:
        labels, factors = self.sections.material[self.cells.span], self._point_factors()
        order = np.argsort(labels, kind="stable")
        places = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        laws = [
            self.sections.materials[labels[rows[0]]].elasticity(
                MaterialPoints(
                    plane_stress,
                    partial(self._positions, rows),
                    None if factors is None else factors[:, rows],
                )
            )
            for rows in places
        ]
        law = Elasticity.joined(laws, places, len(labels))
        return law.scaled(self.sections.modulus_factor[self.cells.span])

    def _positions(self, elements: Integers) -> Floats:
        nodes = self.geometry.points[self.cells.nodes[elements]]
        return in_space(self.cells.element.stiffness_rule.values @ nodes)

    def _point_factors(self) -> Floats | None:
        if self.structure.point_factors is None:
            return None
        mesh, factors = self.structure.mesh, np.asarray(self.structure.point_factors, dtype=float)
        counts = [len(cells.element.stiffness_rule.points) for cells in mesh.cells]
        if factors.shape != (shape := (3, len(mesh.elements.ids), max(counts))):
            raise InputError(f"needs the shape {shape}, not {factors.shape}.", "point_factors")
        return factors[:, self.cells.span, : counts[self.block]]


def point_rise(
    cells: Cells, rise: Floats, like_calculix: bool, among: slice | Integers = slice(None)
) -> Floats:
    """The rise in temperature at the integration points of some elements."""
    element, nodal = cells.element, rise[cells.nodes[among]]
    rule = element.stiffness_rule
    if like_calculix and element.name in ("quad", "hexahedron"):
        return np.asarray(np.repeat(nodal.mean(axis=1, keepdims=True), len(rule.points), axis=1))
    if like_calculix and element.name in ("quad8", "hexahedron20") and not element.reduced:
        # The multilinear field through the values at the reduced points.
        coarse = element_named(element.name, reduced=True)
        return np.asarray(nodal @ (rule.values @ coarse.extrapolation @ coarse.stiffness_rule.values).T)
    return np.asarray(nodal @ rule.values.T)


@cache
def _strain_operator(dimension: int, axisymmetric: bool) -> Floats:
    """S in  strain[c] = S[c, i, k] * (the derivative of displacement i along direction k)."""
    operator = np.zeros((6, dimension, 3 if axisymmetric else dimension))
    for component, (i, j) in enumerate(AXES):
        if j < dimension:
            operator[component, i, j] = operator[component, j, i] = 1
    if axisymmetric:
        operator[2, 0, 2] = 1  # the hoop strain is the radial displacement over the radius
    return operator


def summed_products(left: Floats, right: Floats) -> Floats:
    """The sum of left' right over each element's points. Both are by (element, point, 6, column)."""
    count, points = left.shape[:2]
    return left.reshape(count, 6 * points, -1).swapaxes(1, 2) @ right.reshape(count, 6 * points, -1)


def volume_mean(values: Floats, volumes: Floats) -> Floats:
    """The mean over each element of values by (element, point, ...). The axis of the points is kept."""
    shares = volumes / volumes.sum(axis=1, keepdims=True)
    return np.asarray(np.einsum("eq,eq...->e...", shares, values)[:, None])


def _uniform_stiffness(
    points: IntegrationPoints, operator: Floats, basis: Floats, coefficients: Floats
) -> Floats:
    """The sum of B' D B where D is uniform in each element. It is quicker, as D is applied after summing."""
    count, point_count, nodes, directions = points.gradients.shape
    flat = points.gradients.swapaxes(2, 3).reshape(count, point_count, -1)
    products = (flat * points.volumes[..., None]).swapaxes(1, 2) @ flat
    products = products.reshape(count, directions, nodes, directions, nodes).swapaxes(2, 3)
    moduli = np.tensordot(
        coefficients, np.einsum("cik,tcjl->tijkl", operator, np.tensordot(basis, operator, 1)), 1
    )
    matrices = moduli.reshape(count, -1, directions**2) @ products.reshape(count, directions**2, -1)
    return np.asarray(matrices.reshape(*moduli.shape[:3], nodes, nodes))
