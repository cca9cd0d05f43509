"""The standard tests of shell elements, from coarse to fine meshes, as ratios to their reference values.

    python benchmarks/shell_accuracy.py [--tiny]

The problems and values are MacNeal and Harder's (1985), and the pinched cylinder is Belytschko's (1985).
"""

from dataclasses import replace

import numpy as np
from mapped_meshes import mapped_mesh
from tiny import sized

from profes_py import fe

SHELLS = ("triangle", "quad", "triangle6", "quad8")


def surface(cell_type, counts, place, kind="shell"):
    """The unit square's mesh, with its sets x0, x1, y0 and y1, laid onto a surface in space."""
    flat = mapped_mesh(cell_type, counts)
    points = np.column_stack(np.broadcast_arrays(*place(*flat.coordinates.T)))
    return replace(flat, points=points, blocks=[replace(flat.blocks[0], kind=kind)], face_sets={})


def node_at(mesh, *sets):
    return int(mesh.nodes.ids[min(set.intersection(*(set(mesh.node_rows(name)) for name in sets)))])


def edge_force(mesh, name, total, direction):
    """A force that is spread evenly along a straight or evenly divided edge."""
    rows = mesh.node_rows(name)
    rows = rows[np.argsort(rows)]
    arms = mesh.coordinates[rows] - mesh.coordinates[rows[0]]
    rows = rows[np.argsort(arms @ arms[np.linalg.norm(arms, axis=1).argmax()])]
    quadratic = mesh.cells[0].element.name[-1].isdigit()
    shares = np.resize([2.0, 4.0] if quadratic else [2.0], len(rows))
    shares[[0, -1]] = 1
    return fe.Force(mesh.nodes.ids[rows], total * shares / shares.sum(), direction)


def symmetry(on, axis):
    return [fe.Support(on, way) for way in (axis, *(f"r{other}" for other in "xyz" if other != axis))]


def structure(mesh, modulus, ratio, thickness, supports, loads):
    section = fe.ShellSection([fe.Ply(fe.Material(modulus, ratio, density=1.0), thickness)])
    return fe.Structure(mesh, [section], supports=supports, loads=loads)


def moved(model, axis, on):
    return fe.System(model).static().mean(f"displacement_{axis}", on)


def cantilever(cell_type, n, axis, thickness=0.1):
    mesh = surface(cell_type, (6 * n, n), lambda x, y: (6 * x, 0.2 * y, 0.0))
    model = structure(mesh, 1e7, 0.3, thickness, [fe.Support("x0")], [edge_force(mesh, "x1", 1.0, axis)])
    return (
        moved(model, axis, "x1") / {"y": 0.1081 * 0.1 / thickness, "z": 0.4321 * (0.1 / thickness) ** 3}[axis]
    )


def curved(cell_type, n, axis):
    mesh = surface(
        cell_type,
        (6 * n, n),
        lambda x, y: (
            (4.32 - 0.2 * y) * np.cos(x * np.pi / 2),
            (4.32 - 0.2 * y) * np.sin(x * np.pi / 2),
            0.0,
        ),
    )
    model = structure(mesh, 1e7, 0.25, 0.1, [fe.Support("x0")], [edge_force(mesh, "x1", 1.0, axis)])
    return moved(model, axis, "x1") / {"y": 0.08734, "z": 0.5022}[axis]


def twisted(cell_type, n, axis):
    mesh = surface(
        cell_type,
        (12 * n, 2 * n),
        lambda x, y: (
            12 * x,
            1.1 * (y - 0.5) * np.cos(x * np.pi / 2),
            1.1 * (y - 0.5) * np.sin(x * np.pi / 2),
        ),
    )
    model = structure(mesh, 29e6, 0.22, 0.32, [fe.Support("x0")], [edge_force(mesh, "x1", 1.0, axis)])
    return moved(model, axis, "x1") / {"z": 0.005424, "y": 0.001754}[axis]


def roof(cell_type, n):
    mesh = surface(
        cell_type,
        (4 * n, 4 * n),
        lambda x, y: (25 * x, 25 * np.sin(np.radians(40) * y), 25 * np.cos(np.radians(40) * y)),
    )
    held = [*symmetry("x0", "x"), *symmetry("y0", "y"), fe.Support("x1", "y"), fe.Support("x1", "z")]
    return (
        moved(
            structure(mesh, 4.32e8, 0.0, 0.25, held, [fe.Gravity(-360.0, "z")]),
            "z",
            [node_at(mesh, "x0", "y1")],
        )
        / -0.3024
    )


def hemisphere(cell_type, n):
    def place(x, y):
        around, up = x * np.pi / 2, np.radians(72) * y
        return 10 * np.cos(up) * np.cos(around), 10 * np.cos(up) * np.sin(around), 10 * np.sin(up)

    mesh = surface(cell_type, (4 * n, 4 * n), place)
    out, inward = ([node_at(mesh, side, "y0")] for side in ("x0", "x1"))
    held = [*symmetry("x0", "y"), *symmetry("x1", "x"), fe.Support(out, "z")]
    return (
        moved(
            structure(mesh, 6.825e7, 0.3, 0.04, held, [fe.Force(out, 1.0, "x"), fe.Force(inward, -1.0, "y")]),
            "x",
            out,
        )
        / 0.094
    )


def pinched(cell_type, n):
    mesh = surface(
        cell_type,
        (4 * n, 4 * n),
        lambda x, y: (300 * x, 300 * np.sin(y * np.pi / 2), 300 * np.cos(y * np.pi / 2)),
    )
    held = [
        *symmetry("x0", "x"),
        *symmetry("y0", "y"),
        *symmetry("y1", "z"),
        *(fe.Support("x1", way) for way in ("y", "z", "rx")),
    ]
    loaded = [node_at(mesh, "x0", "y0")]
    return (
        moved(structure(mesh, 3e6, 0.3, 3.0, held, [fe.Force(loaded, -0.25, "z")]), "z", loaded) / -1.8248e-5
    )


def clamped(cell_type, n, thickness=1e-4):
    """A quarter of a square plate of unit span under pressure. Timoshenko's deflection is 0.001265 p / D."""
    mesh = surface(cell_type, (2 * n, 2 * n), lambda x, y: (x / 2, y / 2, 0.0))
    held = [*symmetry("x0", "x"), *symmetry("y0", "y"), fe.Support("x1"), fe.Support("y1")]
    pressure = fe.Pressure(
        np.column_stack([mesh.elements.ids, np.ones_like(mesh.elements.ids)]), thickness**3
    )
    return (
        moved(structure(mesh, 10.92, 0.3, thickness, held, [pressure]), "z", [node_at(mesh, "x0", "y0")])
        / 0.00126532
    )


PROBLEMS = {
    "Cantilever in its plane, 6 x 1": lambda cell, n: cantilever(cell, n, "y"),
    "Cantilever out of its plane, 6 x 1": lambda cell, n: cantilever(cell, n, "z"),
    "Curved beam in its plane, 6 x 1": lambda cell, n: curved(cell, n, "y"),
    "Curved beam out of its plane, 6 x 1": lambda cell, n: curved(cell, n, "z"),
    "Twisted beam in its plane, 12 x 2": lambda cell, n: twisted(cell, n, "z"),
    "Twisted beam out of its plane, 12 x 2": lambda cell, n: twisted(cell, n, "y"),
    "Scordelis-Lo roof, 4 x 4": roof,
    "Hemisphere, 4 x 4": hemisphere,
    "Pinched cylinder, 4 x 4": pinched,
    "Clamped plate of 10,000 thicknesses, 2 x 2": clamped,
}

if __name__ == "__main__":
    levels, finer = sized(((1, 2, 4, 8), ", then 2, 4 and 8 times as fine each way"), ((1,), ""))
    print(f"Each cell: the mesh named{finer}.\n")
    print(f"| Problem and coarse mesh | {' | '.join(f'`{cell}`' for cell in SHELLS)} |\n|{'---|' * 5}")
    for name, ratio in PROBLEMS.items():
        cells = (", ".join(f"{ratio(cell, n):.3f}" for n in levels) for cell in SHELLS)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
