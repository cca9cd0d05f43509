"""Linear bricks and quads on the problems of MacNeal and Harder (Finite Elem. Anal. Des. 1, 1985).

    python benchmarks/low_order_solids.py [--tiny]

Each figure is a displacement over its theoretical value.
"""

import numpy as np
from mapped_meshes import mapped_mesh
from tiny import sized

from profes_py import fe

ELEMENTS = {
    "plain": {},
    "mean_dilatation": {"kind": "mean_dilatation"},
    "incompatible": {"kind": "incompatible"},
    "reduced": {"reduced": True},
}
STRAIGHT = {"x": 3e-5, "y": 0.1081, "z": 0.4321}
TWISTED = {"y": 0.001754, "z": 0.005424}


def tip_motion(mesh, material, direction, area, thickness=1.0):
    """Under a unit force that is spread over the free end."""
    structure = fe.Structure(
        mesh,
        [fe.Section(material, thickness=thickness)],
        kind="solid" if mesh.dimension == 3 else "plane_stress",
        supports=[fe.Support("x0")],
        loads=[fe.Traction("x1", 1 / area, direction)],
    )
    return fe.System(structure).static().mean(f"displacement_{direction}", "x1")


def straight_cantilever(name, direction, shape="rectangles", counts=(6, 1, 1)):
    """It is 6 by 0.2 by 0.1. In the distorted meshes the inner sides lean by 45 degrees.

    A finer mesh divides those six elements.
    """
    leans = {"rectangles": [0] * 5, "parallelograms": [1] * 5, "trapezoids": [1, -1, 1, -1, 1]}[shape]

    def mapping(x, y, *z):
        across = 0.2 * (y - 0.5)
        return 6 * x + across * np.interp(6 * x, range(7), [0, *leans, 0]), across, *(0.1 * w for w in z)

    solid = len(counts) == 3
    mesh = mapped_mesh("hexahedron" if solid else "quad", counts, mapping, **ELEMENTS[name])
    return (
        tip_motion(mesh, fe.Material(1e7, 0.3), direction, 0.02, 1.0 if solid else 0.1) / STRAIGHT[direction]
    )


def twisted_beam(name, direction, counts=(12, 2, 1)):
    """It is 12 by 1.1 by 0.32, and turns by a right angle. Its tip is wide along z."""

    def mapping(x, y, z):
        wide, thin, cos, sin = 1.1 * (y - 0.5), 0.32 * (z - 0.5), np.cos(np.pi / 2 * x), np.sin(np.pi / 2 * x)
        return 12 * x, wide * cos - thin * sin, wide * sin + thin * cos

    mesh = mapped_mesh("hexahedron", counts, mapping, **ELEMENTS[name])
    return tip_motion(mesh, fe.Material(29e6, 0.22), direction, 1.1 * 0.32) / TWISTED[direction]


def thick_cylinder(name, kind, poissons_ratio=0.4999, count=5):
    """Ten degrees of a long cylinder with radii of 3 and 9, under a unit pressure inside."""
    angle = np.radians(10)

    def mapping(x, y, *z):
        radius = np.interp(5 * x, range(6), [3, 3.5, 4.2, 5.2, 6.75, 9])
        turned = radius * np.cos(angle * y), radius * np.sin(angle * y), *z
        return (radius, y) if kind == "axisymmetric" else turned

    cell_type, counts = ("hexahedron", (count, 1, 1)) if kind == "solid" else ("quad", (count, 1))
    normal = "y" if kind == "axisymmetric" else (-np.sin(angle), np.cos(angle), 0)[: len(counts)]
    supports = [fe.Support("y0", "y"), fe.Support("y1", normal)]
    supports += [fe.Support(side, "z") for side in ("z0", "z1") if kind == "solid"]
    structure = fe.Structure(
        mapped_mesh(cell_type, counts, mapping, **ELEMENTS[name]),
        [fe.Section(fe.Material(1000.0, poissons_ratio))],
        kind=kind,
        supports=supports,
        loads=[fe.Pressure("x0", 1.0)],
    )
    lame = (1 + poissons_ratio) * 9 / (1000 * 72) * (27 + (1 - 2 * poissons_ratio) * 3)
    return fe.System(structure).static().mean("displacement", "x0") / lame


if __name__ == "__main__":
    rows = {}
    for counts in sized(((6, 1, 1), (48, 4, 2)), ((6, 1, 1),)):
        for shape in ("rectangles", "parallelograms", "trapezoids"):
            for direction in "yz":
                rows[f"Cantilever of {shape} {counts}, {direction}"] = (
                    straight_cantilever,
                    direction,
                    shape,
                    counts,
                )
    for counts in sized(((12, 2, 1), (48, 8, 2)), ((12, 2, 1),)):
        rows |= {
            f"Twisted beam {counts}, {direction}": (twisted_beam, direction, counts) for direction in "zy"
        }
    rows |= {
        f"Thick cylinder, {kind}": (thick_cylinder, kind)
        for kind in ("solid", "plane_strain", "axisymmetric")
    }
    print(" " * 48 + "".join(f"{name:>17}" for name in ELEMENTS))
    for label, (problem, *arguments) in rows.items():
        print(f"{label:48}" + "".join(f"{problem(name, *arguments):17.3f}" for name in ELEMENTS))
