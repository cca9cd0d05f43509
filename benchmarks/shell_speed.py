"""A shell deck of about 300,000 unknowns, solved by `profes solve` and by CalculiX, each on one thread.

python benchmarks/shell_speed.py [ELEMENTS_EACH_WAY] [--tiny]
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from shell_accuracy import node_at, surface
from tiny import ARGUMENTS, sized


def deck(count):
    """A curved roof of four-node shells under its own weight, pinned along its two curved ends."""
    mesh = surface(
        "quad", (count, count), lambda x, y: (50 * x, 25 * np.sin(1.4 * y - 0.7), 25 * np.cos(1.4 * y - 0.7))
    )
    watched = node_at(mesh, "xm", "y0")
    lines = [
        "*NODE",
        *(
            f"{n},{x:.9f},{y:.9f},{z:.9f}"
            for n, (x, y, z) in zip(mesh.nodes.ids, mesh.coordinates, strict=True)
        ),
    ]
    lines += [
        "*ELEMENT,TYPE=S4,ELSET=ROOF",
        *(",".join(map(str, (n, *row))) for n, row in enumerate(mesh.blocks[0].nodes, 1)),
    ]
    lines += [
        "*NSET,NSET=WATCHED",
        str(watched),
        "*MATERIAL,NAME=M",
        "*ELASTIC",
        "4.32e8,0.",
        "*DENSITY",
        "1.",
    ]
    lines += ["*SHELL SECTION,ELSET=ROOF,MATERIAL=M", "0.25", "*BOUNDARY"]
    lines += [f"{node},1,3" for side in ("x0", "x1") for node in mesh.node_sets[side]]
    lines += [
        "*STEP",
        "*STATIC",
        "*DLOAD",
        "ROOF,GRAV,360.,0.,0.,-1.",
        "*NODE PRINT,NSET=WATCHED",
        "U",
        "*EL FILE",
        "S",
        "*END STEP",
    ]
    return "\n".join([*lines, ""]), watched, 6 * len(mesh.nodes.ids)


def measured(command, folder):
    """The output, the processor seconds and the peak memory in GB."""
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"}
    ) as run:
        output, usage = run.stdout.read(), os.wait4(run.pid, 0)[2]
    return output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20


if __name__ == "__main__":
    text, watched, unknowns = deck(int(ARGUMENTS[0]) if ARGUMENTS else sized(224, 16))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "roof.inp").write_text(text)
        output, seconds, memory = measured(
            [sys.executable, "-m", "profes_py", "solve", "roof.inp", "--json", "--nodes", str(watched)],
            folder,
        )
        sag = json.loads(output)["displacements"][str(watched)][2]
        print(
            f"{unknowns:,} unknowns\nprofes-py: {seconds:.1f} s, {memory:.2f} GB, sag {sag:.5g}", flush=True
        )
        _, theirs, memory = measured(["ccx", "-i", "roof"], folder)
        sag = float(re.findall(r"\S+", Path(folder, "roof.dat").read_text())[-1])
        print(
            f"CalculiX: {theirs:.1f} s, {memory:.2f} GB, sag {sag:.5g}; we are faster by "
            f"{theirs / seconds:.1f}"
        )
