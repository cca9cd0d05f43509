"""Whether the reduced and the full model classify 2,000 samples near the limit alike, on shells and beams.

    python benchmarks/shell_guard.py [SAMPLES] [--tiny]

The model is a laminated cantilever with a beam along one edge. Its ply thickness, a ply angle and the beam's
depth are random, and the samples lie from 1e-8 to 0.1 deviations off each limit surface.
"""

from dataclasses import replace

import numpy as np
from fe_speed_checks import agreement
from shell_accuracy import surface
from tiny import ARGUMENTS, sized

import profes_py as pf
from profes_py import fe

VARIABLES = pf.Variables(
    t=pf.Lognormal(mean=0.25, cov=0.05), angle=pf.Normal(mean=40, std=3), depth=pf.Normal(mean=12, std=0.4)
)
RESPONSES = {
    "index": {"quantity": "tsai_wu"},
    "factor": {"quantity": "buckling_factor"},
    "peak": {"quantity": "von_mises", "on": "edge"},
}


def model(fast):
    skin = surface("quad", (6, 3), lambda x, y: (120 * x, 60 * y, 0.0))
    edge, ids = skin.node_sets["y0"], 100 + np.arange(6)
    beams = fe.Block("line", np.column_stack([edge[:-1], edge[1:]]), ids, kind="beam")
    carbon = {
        "E1": 135e3,
        "E2": 9.5e3,
        "nu12": 0.3,
        "G12": 5e3,
        "Xt": 1900,
        "Xc": 1200,
        "Yt": 50,
        "Yc": 200,
        "S": 80,
    }
    section = {"shape": "rectangle", "height": "depth", "width": 2}
    return fe.FEModel(
        mesh=replace(skin, blocks=[*skin.blocks, beams], element_sets={"edge": ids}),
        shells=carbon | {"thickness": "t", "plies": [0, "angle", "-angle"], "symmetric": True},
        beams={"youngs_modulus": 70e3, "poissons_ratio": 0.3, "section": section, "y_axis": "z"},
        supports={"on": "x0"},
        loads={"kind": "force", "on": "x1", "magnitude": 200, "direction": [-1, 0, 0.1]},
        responses=RESPONSES,
        fast=fast,
    )


if __name__ == "__main__":
    count, full = int(ARGUMENTS[0]) if ARGUMENTS else sized(2000, 4), model(False)
    usual = full.solve(full.parameter_values({"t": 0.25, "angle": 40, "depth": 12}))
    states = (
        ("index", "1.3 - index / {}"),
        ("peak", "1.15 - peak / {}"),
        ("factor", "factor / {} - 0.75"),
    )
    for name, state in sized(states, states[-1:]):
        problems = (
            pf.Problem(VARIABLES, model(fast), limit_state=state.format(usual[name]))
            for fast in (True, False)
        )
        failures, wrong, solved = agreement(*problems, count)
        print(
            f"{RESPONSES[name]['quantity']}: {failures:,} fail, {wrong} disagree, and the guard solved "
            f"{solved:,}",
            flush=True,
        )
