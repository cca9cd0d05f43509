"""Two parts with a study like the lug's: a thin housing in tets, and a bush in bricks of three materials."""

import numpy as np
from mapped_meshes import mapped_mesh

STUDY = """
[variables]
strength = {{ dist = "lognormal", mean = {strength}, cov = 0.05 }}
pull = {{ dist = "gumbel", mean = 1.0, cov = 0.10 }}
side = {{ dist = "normal", mean = 1.0, std = 0.3 }}
E = {{ dist = "lognormal", mean = 210000, cov = 0.03 }}
nu = {{ dist = "normal", mean = 0.3, std = 0.01 }}
bore = {{ dist = "normal", mean = 0.0, std = 0.05 }}

[model]
kind = "fe"
deck = "{name}.inp"
shapes = [{{ on = "BORE", offset = "bore" }}]
responses.peak = {{ quantity = "von_mises", on = "body" }}
sets.body = {{ z = [{low}, {high}] }}

[model.parameters]
"material.M1.youngs_modulus" = "E"
"material.M1.poissons_ratio" = "nu"
"load.1.scale" = "pull"
"load.2.scale" = "side"

[limit_states]
yielding = "strength - peak"
"""


def housing(folder, fineness=1.0):
    """Half a split casing, 120 across and 120 long, whose wall of 2 thickens to a flange at either end."""

    def shape(through, around, along):
        wall = 2 + 4 * np.exp(-((along / 0.08) ** 2)) + 2 * np.exp(-(((1 - along) / 0.06) ** 2))
        radius, angle = 60 + wall * through, np.pi * around
        return radius * np.cos(angle), radius * np.sin(angle), 120 * along

    mesh = mapped_mesh("tetra10", (1, round(56 * fineness), round(48 * fineness)), shape)
    return _written(folder, "housing", mesh, "C3D10", [(210_000, 0.3)], strength=520, low=10, high=100)


def bush(folder, fineness=1.0):
    """Half a thick tube, of steel inside, then a polymer, and aluminium outside."""

    def shape(through, around, along):
        radius, angle = 20 + 24 * through, np.pi * around
        return radius * np.cos(angle), radius * np.sin(angle), 90 * along

    mesh = mapped_mesh("hexahedron20", (3 * round(3 * fineness), *[round(26 * fineness)] * 2), shape)
    materials = [(210_000, 0.3), (3_000, 0.4), (70_000, 0.33)]
    return _written(folder, "bush", mesh, "C3D20", materials, strength=95, low=10, high=75)


def _written(folder, name, mesh, element, materials, **study):
    """The deck and its study, whose path it gives. The materials lie in layers from the bore outwards."""
    (cells,), ids, sets = mesh.cells, mesh.nodes.ids, mesh.node_sets
    lines = ["*NODE,NSET=NALL"]
    lines += [f"{n},{x:.9g},{y:.9g},{z:.9g}" for n, (x, y, z) in zip(ids, mesh.coordinates, strict=True)]
    for number, rows in enumerate(np.array_split(np.arange(len(cells.nodes)), len(materials)), 1):
        lines.append(f"*ELEMENT,TYPE={element},ELSET=E{number}")
        for row in rows:
            fields = [str(each) for each in (row + 1, *ids[cells.nodes[row]])]
            lines.append(",\n".join(",".join(part) for part in (fields[:16], fields[16:]) if part))
    for title, members in {"FOOT": sets["z0"], "BORE": sets["x0"], "TOP": sets["z1"]}.items():
        lines += [f"*NSET,NSET={title}", *map(str, members)]
    for number, (modulus, ratio) in enumerate(materials, 1):
        lines += [f"*MATERIAL,NAME=M{number}", "*ELASTIC", f"{modulus},{ratio}"]
        lines.append(f"*SOLID SECTION,ELSET=E{number},MATERIAL=M{number}")
    count = len(sets["z1"])
    lines += ["*BOUNDARY", "FOOT,1,3", "*STEP", "*STATIC", "*CLOAD", f"TOP,3,{40_000 / count:.6g}"]
    lines += ["*CLOAD", f"TOP,1,{3_000 / count:.6g}", "*NODE FILE", "U", "*EL FILE", "S", "*END STEP", ""]
    (folder / f"{name}.inp").write_text("\n".join(lines))
    (path := folder / f"{name}.toml").write_text(STUDY.format(name=name, **study))
    return path
