"""Time and peak memory of solids of about 10,000 and 100,000 unknowns, each in a process of its own.

    OMP_NUM_THREADS=1 python benchmarks/fe_size.py [CASE ...] [--tiny]

A cube is the worst shape for a direct solver, and a thin curved blade the worst for an iterative one.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from mapped_meshes import mapped_mesh, twisted_blade
from tiny import ARGUMENTS, sized

from profes_py import fe

CASES = {
    "cube-hex20-10k": ("hexahedron20", (9, 9, 9), None),
    "blade-hex20-10k": ("hexahedron20", (12, 2, 24), twisted_blade),
    "cube-hex20-100k": ("hexahedron20", (20, 20, 20), None),
    "cube-tet10-100k": ("tetra10", (16, 16, 16), None),
    "blade-hex20-100k": ("hexahedron20", (30, 3, 74), twisted_blade),
    "blade-tet10-100k": ("tetra10", (26, 2, 64), twisted_blade),
}


def measure(case):
    cell_type, counts, mapping = CASES[case]
    structure = fe.Structure(
        mapped_mesh(cell_type, sized(counts, (4, 2, 4)), mapping),
        [fe.Section(fe.Material(2.1e11, 0.3, density=7850.0))],
        supports=[fe.Support("z0")],
        loads=[fe.Pressure("y1", 1e4), fe.Rotation(300.0, "x")],
    )
    start = time.perf_counter()
    system = fe.System(structure)
    system.static().maximum("von_mises")
    solved = time.perf_counter()
    system.modal(6)
    finished = time.perf_counter()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return len(system.assembly.elimination.free), solved - start, finished - solved, peak / 1e9


if __name__ == "__main__":
    print(f"{'case':18}{'unknowns':>10}{'static, s':>11}{'then 6 modes, s':>17}{'peak, GB':>10}")
    for name in ARGUMENTS or sized(CASES, ("cube-hex20-10k", "blade-tet10-100k")):
        with ProcessPoolExecutor(1) as pool:
            unknowns, static, modal, memory = pool.submit(measure, name).result()
        print(f"{name:18}{unknowns:10,}{static:11.1f}{modal:17.1f}{memory:10.2f}", flush=True)
