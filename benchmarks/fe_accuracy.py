"""The finite-element core against the NAFEMS benchmarks, and its rates of convergence.

python benchmarks/fe_accuracy.py [--tiny]
"""

import numpy as np
from mapped_meshes import mapped_mesh
from tiny import sized

from profes_py import fe
from profes_py.fields.elements import CELL_TYPES, REDUCED_ORDERS, element

STEEL = [fe.Section(fe.Material(210e9, 0.3))]
# The targets that solver manuals quote, in pascals and hertz.
LE1, LE10, FV32 = 92.7e6, -5.38e6, np.array([44.623, 130.03, 162.70, 246.05, 379.90, 391.44])
PLANE_TYPES = ("triangle6", "quad8", "quad9")
SOLID_TYPES = (("hexahedron20", False), ("hexahedron20", True), ("tetra10", False))


def elliptic(outward, around, *height):
    share, angle = outward * (0.3 + 0.7 * outward), np.pi / 2 * around * (0.3 + 0.7 * around)
    return (2 + 1.25 * share) * np.cos(angle), (1 + 1.75 * share) * np.sin(angle), *(0.6 * z for z in height)


def le1_stress(cell_type):
    structure = fe.Structure(
        mapped_mesh(cell_type, sized((16, 24), (4, 6)), elliptic),
        STEEL,
        kind="plane_stress",
        supports=[fe.Support("y0", "y"), fe.Support("y1", "x")],
        loads=[fe.Pressure("x1", -10e6)],
    )
    return fe.System(structure).static().at_point("stress_yy", (2.0, 0.0))


def le10_stress(cell_type, reduced):
    mesh = mapped_mesh(cell_type, sized((8, 12, 8), (2, 3, 2)), elliptic, reduced)
    middle_line = np.intersect1d(mesh.node_sets["x1"], mesh.node_sets["zm"])
    held = [("y0", "y"), ("y1", "x"), ("x1", "x"), ("x1", "y"), (middle_line, "z")]
    structure = fe.Structure(
        mesh, STEEL, supports=[fe.Support(*each) for each in held], loads=[fe.Pressure("z1", 1e6)]
    )
    return fe.System(structure).static().at_point("stress_yy", (2.0, 0.0, 0.6))


def fv32_frequencies(cell_type):
    mesh = mapped_mesh(cell_type, sized((16, 8), (4, 2)), lambda x, y: (10 * x, (y - 0.5) * (5 - 4 * x)))
    section = fe.Section(fe.Material(200e9, 0.3, density=8000.0), thickness=0.05)
    structure = fe.Structure(mesh, [section], kind="plane_stress", supports=[fe.Support("x0")])
    return fe.System(structure).modal(6).frequencies


def convergence_rate(cell_type, reduced, kind="continuum"):
    """Of the displacement's L2 error. The gradient of a harmonic function is exact with no body force."""
    reference = element(cell_type)
    size, linear = reference.dimension, reference.name == reference.family
    wave = np.array([1.0, 1j]) if size == 2 else np.array([1.0, 0.6j, 0.8j])
    errors = []
    for count in sized((8, 16), (2, 4)) if size == 2 or linear else (2, 4):
        mesh = mapped_mesh(cell_type, (count,) * size, reduced=reduced, kind=kind)
        outer = np.unique(np.concatenate([ids for name, ids in mesh.node_sets.items() if name[1] != "m"]))
        exact = (np.exp(mesh.coordinates @ wave)[:, None] * wave).real[mesh.node_rows(outer)]
        supports = [fe.Support(outer, "xyz"[axis], exact[:, axis]) for axis in range(size)]
        model = "solid" if size == 3 else "plane_strain"
        system = fe.System(fe.Structure(mesh, STEEL, kind=model, supports=supports))
        (cells,), rule = mesh.cells, reference.mass_rule
        found = rule.values @ system.static().displacement.reshape(-1, size)[cells.nodes]
        error = found - (np.exp(rule.values @ mesh.coordinates[cells.nodes] @ wave)[..., None] * wave).real
        errors.append(np.sqrt(np.sum(system.assembly.geometry.volumes(cells, rule)[..., None] * error**2)))
    return np.log2(errors[0] / errors[1])


if __name__ == "__main__":
    for name in PLANE_TYPES:
        stress, error = le1_stress(name), np.abs(fv32_frequencies(name) / FV32 - 1).max()
        print(f"{name:22}LE1 {stress / 1e6:.2f} MPa, {stress / LE1 - 1:+.2%}; FV32, worst mode {error:.2%}")
    for name, reduced in SOLID_TYPES:
        stress = le10_stress(name, reduced)
        print(f"{name + ' reduced' * reduced:22}LE10 {stress / 1e6:.3f} MPa, {stress / LE10 - 1:+.2%}")
    for name, reduced in [(name, False) for name in CELL_TYPES] + [(name, True) for name in REDUCED_ORDERS]:
        print(f"{name + ' reduced' * reduced:22}rate {convergence_rate(name, reduced):.2f}")
