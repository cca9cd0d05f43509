"""The turbine blade against finer meshes and against CalculiX (`ccx`), and with `range` at its limits too.

OMP_NUM_THREADS=1 python benchmarks/blade_verification.py [range] [--tiny]
"""

import itertools
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from calculix import spinning_solid
from tiny import ARGUMENTS, sized

from profes_py.fields.quantities import von_mises
from profes_py.models import TurbineBlade

NOMINAL = {
    "span": 4.0,
    "chord": 1.6,
    "hub_radius": 10.0,
    "wall_thickness": 0.06,
    "rpm": 20150.0,
    "gas_pressure": 80.0,
    "youngs_modulus": 2.9e7,
    "density": 0.296 / 386.09,
    "poissons_ratio": 0.3,
    "twist": 25.0,
}


def solved(values, **options):
    return TurbineBlade(**values, **options).solve(values)


def by_calculix(values, modes, folder):
    structure, points = TurbineBlade(**values).configuration(values)
    displacement, stress, frequencies = spinning_solid(structure, points, modes, folder)
    return {
        "peak_stress": von_mises(stress[structure.mesh.node_rows("aerofoil")]).max(),
        "tip_growth": displacement[structure.mesh.node_rows("tip"), 2].max(),
        **{f"frequency_{mode}": value for mode, value in enumerate(frequencies, 1)},
    }


def _show(label, answers, note=""):
    print(f"{label:14}", *(f"{name} {value:.6g} " for name, value in answers.items()), note, flush=True)


def _corners():
    corners = list(itertools.product((2.0, 3.5), (0.03, 0.055), (1.0, 20.0), (0.0, 40.0)))
    for span, wall, hub, twist in sized(corners, corners[:1]):
        sizes = {"span": 1.6 * span, "wall_thickness": 1.6 * wall, "hub_radius": 1.6 * span * hub}
        values = NOMINAL | sizes | {"twist": twist}
        coarse, fine = (solved(values, refinement=level) for level in (1, sized(2, 1)))
        changes = {f"{name}, %": 100 * (coarse[name] / fine[name] - 1) for name in fine}
        _show(f"{span} {wall} {hub} {twist}", changes)


if __name__ == "__main__":
    for refinement in sized((1, 2, 3), (1,)):
        blade = TurbineBlade(**NOMINAL, refinement=refinement)
        blade.solve(NOMINAL | {"twist": 24.0})
        start = time.perf_counter()
        answers = blade.solve(NOMINAL)
        middle = time.perf_counter()
        blade.solve(NOMINAL | {"rpm": 19000.0, "youngs_modulus": 2.8e7})
        times = (
            f"new shape {middle - start:.2f} s, new loads and modulus {time.perf_counter() - middle:.2f} s"
        )
        _show(f"refinement {refinement}", answers, f"({blade.describe()['mesh']}; {times})")
    modes = sized(4, 1)
    for refinement in sized((1, 2), (1,)):
        _show(f"refinement {refinement}", solved(NOMINAL, modes=modes, refinement=refinement))
    _show("at rest", solved(NOMINAL | {"rpm": 0.0, "gas_pressure": 0.0}, modes=modes))
    with TemporaryDirectory() as folder:
        _show("CalculiX", by_calculix(NOMINAL, modes, Path(folder)))
    if "range" in ARGUMENTS:
        _corners()
