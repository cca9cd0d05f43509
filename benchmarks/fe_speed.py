"""The speed of FE studies against OpenTURNS and scikit-fem, with set-up and training included.

    python benchmarks/fe_speed.py [PART ...] [--whole] [--tiny]

The parts are plate, rare, blade, deck, guard, field and gradients; none given runs all. The plain function
is timed on a few samples, and charged at that rate for each solve that OpenTURNS asks for; the solves
themselves come from our own solver. With --whole, the part "rare" makes every one in scikit-fem.

No time includes the importing of libraries: very small analyses of another model come first, and load ours.
A machine's speed wanders, so "plate" and "rare" time our analysis and the plain solve alternately, three
times, and use the medians. Each analysis loads its problem afresh. OpenTURNS's surrogates get 55 solves
for the plate, and otherwise as many as we take.
"""

import os
import resource
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from statistics import median

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from fe_speed_checks import agreement, gradient_error, run_keeping
from mapped_meshes import mapped_mesh
from tiny import ARGUMENTS, TINY, sized

import profes_py as pf
from profes_py import fe
from profes_py.models import TurbineBlade

ROOT = Path(__file__).parents[1]
DECK = ROOT.parent / "shared/data/models/turbine_blade.bdf"
ROUNDS, PLATE_REFINEMENT, MOST_TERMS = sized(3, 1), sized(2, 1), sized(100, 3)


def example(name, settings):
    return pf.Study.load(ROOT / "examples" / f"{name}.toml", settings).problem


def timed(function, *arguments):
    started = time.perf_counter()
    return function(*arguments), time.perf_counter() - started


def cost(result):
    iterated, projections = (result.details.get(key, 0) for key in ("reanalyses", "projections"))
    solves = f"{result.full_solves} full solves ({iterated} of them by iteration)"
    return f"{solves} and {projections} projections" if projections else solves


def plate_problem(fast=True, allowable=4.0, refinement=PLATE_REFINEMENT):
    settings = {"model.refinement": refinement, "model.fast": fast, "constants.allowable": allowable}
    return example("plate_with_hole", settings)


def blade_problem(fast=True):
    # No mesh of the blade is small, so a tiny run fixes the wall, whose every value needs a new solve.
    size = sized({"model.refinement": 2}, {"model.wall_thickness": 0.06})
    blade = example("turbine_blade_hcf", {**size, "model.fast": fast})
    variables = {name: blade.variables[name] for name in blade.models[0].inputs}
    return pf.Problem(pf.Variables(variables), *blade.models, limit_state="153000 - peak_stress")


def deck_problem(fast=True):
    means = sized({"E1": 2e8, "E2": 2.2e8, "E3": 2.3e8}, {"E1": 2e8})
    cov = sized(0.1, 0.001)
    model = fe.FEModel(
        deck=DECK,
        parameters={f"material.{name[1]}.youngs_modulus": name for name in means},
        responses={"peak": {"quantity": "von_mises"}},
        fast=fast,
    )
    variables = pf.Variables({name: pf.Lognormal(mean=mean, cov=cov) for name, mean in means.items()})
    return pf.Problem(variables, model, limit_state="560000 - peak")


@cache
def warm_imports():
    """Libraries and compiled kernels load at their first use, so use them on a model that no part times."""
    example("million_samples", {})  # the reader of study files
    for method in (pf.MCS(samples=2000), pf.FORM(), pf.Auto()):
        model = fe.FEModel(
            mesh=mapped_mesh("quad8", (4, 2)),
            formulation="plane_stress",
            materials={"youngs_modulus": "E", "poissons_ratio": "nu"},
            supports={"on": "x0"},
            loads={"kind": "force", "on": "x1", "magnitude": 1, "direction": "x"},
            responses={"stretch": {"quantity": "displacement"}},
        )
        variables = pf.Variables(E=pf.Lognormal(mean=1, cov=0.1), nu=pf.Normal(mean=0.3, std=0.01))
        pf.analyze(pf.Problem(variables, model, limit_state="1.4 - stretch"), method)


def plain_seconds(full, count):
    """The median time of plain solves, and a line about them. Their answer is checked against ours."""
    import fe_speed_peers as peers

    (model,), means = full.models, {n: law.moments()[0] for n, law in full.variables.items()}
    plain = peers.Plain(model, means)
    runs = [timed(plain, means) for _ in range(count)]
    ours = np.linalg.norm(model.fields(means).point_data["displacement"], axis=1).max()
    gap = abs(runs[0][0][0] / ours - 1)
    assert gap < 1e-3, f"the plain function solves another problem: its displacement is off by {gap:.1e}"
    return median(seconds for _, seconds in runs), f"{len(plain.unknowns):,} unknowns, off ours by {gap:.0e}"


def alternately(analyses, make, plain_solves, rounds):
    """Each analysis's answer and median time, the median time of a plain solve, and our peak memory in GB."""
    warm_imports()
    ours, plain, memory = [], [], None
    for _ in range(rounds):
        ours.append([timed(analysis) for analysis in analyses])
        # Only the first peak is ours alone, since the plain solve imports OpenTURNS.
        memory = memory or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        seconds, remark = plain_seconds(make(fast=False), sized(plain_solves, 1))
        plain.append(seconds)
    print(f"  plain scikit-fem solve: {median(plain):.3g} s, {remark}")
    medians = [(runs[0][0], median(seconds for _, seconds in runs)) for runs in zip(*ours, strict=True)]
    return medians, median(plain), memory


def sampling(make, response, samples, plain_solves, tests, rounds=1, surrogate_solves=None):
    samples, tests = sized((samples, tests), (2000, 2))
    analyses = [lambda: run_keeping(make(), pf.MCS(samples=samples))]
    [((result, reduced), seconds)], each, memory = alternately(analyses, make, plain_solves, rounds)
    print(f"  profes-py: {samples:,} samples in {seconds:.2f} s, {cost(result)}, {memory:.2f} GB")
    import fe_speed_peers as peers

    full = make(fast=False)
    law, (model,) = peers.joint_law(full.variables), full.models

    def columns(points):
        return dict(zip(full.variables, np.array(points).T, strict=True))

    def solved(points):
        return model.evaluate(columns(points), len(points)).values[response]

    trials = np.array(law.getSample(tests))
    exact, own = timed(solved, trials)
    error = np.abs(reduced(columns(trials))[response] / exact - 1).max()
    print(f"  P_f {result.pf:.4g}; error {error:.0e} at {tests} fresh samples ", end="")
    print(f"(the result states {result.details['reduced_model']['error']:.0e})")
    print(f"  faster than the plain loop by {each * samples / seconds:,.0f}, ", end="")
    print(f"and than our own with fast = false by {own / tests * samples / seconds:,.0f}")
    inputs = peers.design(law, surrogate_solves or sized(result.full_solves, len(full.variables) + 3))
    outputs = solved(inputs)
    for fit in (peers.chaos, peers.kriging):
        surrogate, fitting = timed(fit, law, inputs, outputs)
        values, using = timed(lambda model=surrogate: model(np.array(law.getSample(samples))))
        limit = result.details["margin"]["mean"] + result.details["responses"][response]["mean"]
        error, own = np.abs(surrogate(trials) / exact - 1).max(), fitting + using
        theirs = len(inputs) * each + own
        print(f"  OpenTURNS {fit.__name__} on {len(inputs)} solves: {theirs:.1f} s", end="")
        print(f" ({own:.1f} s without them), error {error:.0e}, P_f {np.mean(values > limit):.4g}; ", end="")
        print(f"we are faster by {theirs / seconds:.2f}")


def plate():
    """Plate, random E, nu, load and radius: a million samples"""
    sampling(plate_problem, "hole_stress", 10**6, 9, 50, ROUNDS, surrogate_solves=55)


def blade():
    """Blade, random wall, speed, pressure, modulus and density: 100,000 samples"""
    sampling(blade_problem, "peak_stress", 10**5, 1, 8)


def deck():
    """turbine_blade.bdf, three random moduli: 100,000 samples"""
    if not DECK.is_file():
        print(f"  skipped: it needs OpenCossan's {DECK.name} in {DECK.parent}")
        return
    sampling(deck_problem, "peak", 10**5, 3, 12)


def rare():
    """Plate at an allowable of 6, where P_f is 1.30e-7"""
    methods = pf.FORM(), pf.Auto(target_cov=sized(0.02, 0.2))
    analyses = [lambda method=method: pf.analyze(plate_problem(allowable=6), method) for method in methods]
    ours, each, _ = alternately(analyses, plate_problem, 9, ROUNDS)
    import fe_speed_peers as peers

    full, target = plate_problem(fast=False, refinement=1), sized(0.05, 0.7)
    (model,) = full.models
    plain = peers.Plain(plate_problem().models[0], dict.fromkeys(full.variables, 0.3))

    def margin(values):
        point = dict(zip(full.variables, values, strict=True))
        if "--whole" in sys.argv:
            return 6 - plain(point)[1]
        return 6 - model.solve(model.parameter_values(point))["hole_stress"]

    theirs, whole = timed(peers.form_and_importance, margin, peers.joint_law(full.variables), target)
    each = whole / theirs[1][1] if "--whole" in sys.argv else each
    names = ("FORM", f"FORM and importance sampling at {target}")
    for (result, seconds), (answer, calls), name in zip(ours, theirs, names, strict=True):
        print(f"  {result.method}: P_f {result.pf:.3g} ({result.status}) in {seconds:.2f} s, {cost(result)}")
        print(f"  OpenTURNS {name}: P_f {answer:.3g} in {calls * each:.1f} s, {calls:,} solves; ", end="")
        print(f"we are faster by {calls * each / seconds:.1f}")


def guard():
    """2,000 samples from 1e-8 to 0.1 deviations off the limit surface, reduced and full"""
    for name, settings, state in (
        ("plate_with_hole", {"constants.allowable": 5}, None),
        ("bracket_deck", {}, "yielding"),
    ):
        fast, full = (example(name, {**settings, "model.fast": flag}) for flag in (True, False))
        failures, wrong, solved = agreement(fast, full, sized(2000, 4), state)
        print(f"  {name}: {failures:,} fail, {wrong} disagree, and the guard solved {solved:,}")


def strip_problem(terms, limit_state="strength - peak", fast=True):
    """The example's strip, 200 by 40 with a waist of 30, on a mesh that can hold 100 terms."""
    table = {"property": "thickness", "cov": 0.07, "correlation_length": 60, "correlation": "exponential"}
    model = fe.FEModel(
        mesh=mapped_mesh(
            "quad8", sized((40, 8), (10, 2)), lambda x, y: (200 * x, y * (40 - 10 * np.sin(np.pi * x) ** 2))
        ),
        formulation="plane_stress",
        materials={"youngs_modulus": 210_000, "poissons_ratio": 0.3, "thickness": 5},
        supports=[{"on": "x0", "direction": "x"}, {"on": "y0", "direction": "y"}],
        loads={"kind": "force", "on": "x1", "magnitude": "pull", "direction": "x"},
        random_fields={"thickness": {**table, "terms": terms}},
        responses={"peak": {"quantity": "von_mises"}, "stretch": {"quantity": "displacement"}},
        fast=fast,
    )
    return pf.Problem(example("strip_random_field", {}).variables, model, limit_state=limit_state)


def field():
    """FORM on a strip with a random field of 5 and of 100 terms"""
    warm_imports()
    counts = sized((5, MOST_TERMS), (MOST_TERMS,))
    cases = [(terms, state, True) for state in ("strength - peak", "0.26 - stretch") for terms in counts]
    for terms, state, fast in (*cases, (MOST_TERMS, "0.26 - stretch", False)):
        result = pf.analyze(strip_problem(terms, state, fast), "form")
        print(f"  {terms} terms, {state}{'' if fast else ', fast = false'}: ", end="")
        print(f"beta {result.beta:.3f} ({result.status}) in {result.seconds:.1f} s, {cost(result)}")


def gradients():
    """The largest gap between exact gradients and central differences"""
    sizes = {"span": 4.0, "chord": 1.6, "hub_radius": 10.0, "wall_thickness": 0.06, "twist": 25.0}
    others = {"rpm": 2e4, "gas_pressure": 80.0, "youngs_modulus": 2.9e7, "density": 7.7e-4}
    cases = {
        "blade, with two frequencies": (
            TurbineBlade(**{n: n for n in sizes | others}, modes=2),
            sizes | others,
        )
    }
    problems = {
        "plate": plate_problem(),
        "bracket": example("bracket_deck", {}),
        "strip": strip_problem(MOST_TERMS),
    }
    for name, problem in problems.items():
        (model,), rng = problem.models, np.random.default_rng(0)
        means = {key: law.moments()[0] for key, law in problem.variables.items()}
        cases[name] = model, {key: means.get(key, rng.standard_normal()) for key in model.inputs}
    for name, (model, point) in cases.items():
        steps = {key: 1e-3 * (1.0 if "[" in key else value) for key, value in point.items()}
        steps = sized(steps, dict([*steps.items()][-1:]))
        print(f"  {name}, {len(steps)} inputs: {gradient_error(model, point, steps):.0e}")


PARTS = {part.__name__: part for part in (plate, rare, blade, deck, guard, field, gradients)}

if __name__ == "__main__":
    flags = [word for word in ARGUMENTS if word == "--whole"]
    chosen = [word for word in ARGUMENTS if word not in flags] or list(PARTS)
    if not PARTS.keys() >= set(chosen):
        sys.exit(__doc__)
    if len(chosen) > 1 and not TINY:  # a process for each, so that none inherits meshes or peak memory
        sys.exit(max(subprocess.call([sys.executable, __file__, name, *flags]) for name in chosen))
    for name in chosen:
        print(f"{PARTS[name].__doc__} (load average {os.getloadavg()[0]:.1f})", flush=True)
        PARTS[name]()
