"""Crack growth: 100,000 corner-crack lives against scipy's solve_ivp, and the reference cases.

python benchmarks/crack_growth.py [--lives N] [--tiny]
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from tiny import ARGUMENTS, sized

import profes_py as pf
from profes_py.fracture import CrackGrowth
from profes_py.fracture.coefficients import taken
from profes_py.fracture.fleet import fleet_risk
from profes_py.fracture.growth import phases
from profes_py.fracture.inspection import Inspection
from profes_py.fracture.parts import Parts
from profes_py.fracture.population import population_of
from profes_py.methods.assessment import Job
from profes_py.problem.context import Context

ROOT = Path(__file__).parents[1]
FAA = ROOT.parent / "shared" / "data" / "rotor"
REFERENCE = {
    "through_crack": [3.09e-14, 7.13e-11, 2.33e-8, 1.33e-6, 2.47e-5],
    "through_crack_inspected": [3.09e-14, 7.13e-11, 2.33e-8, 3.83e-9, 6.47e-7],
}


def corner_crack(tolerance=1e-4):
    return CrackGrowth(
        crack={"shape": "corner_at_hole", "thickness": 0.09, "width": 4.0, "diameter": 0.25},
        law={"kind": "walker", "C": "C", "n": "n", "m": 0.5},
        residual_stress={"kind": "exponential", "ss": "ss", "si": "si", "C2": "C2", "reach": 1.875},
        initial_size="a0",
        toughness="Kc",
        stress=16,
        extrapolate=True,
        tolerance=tolerance,
    )


def samples(count):
    variables = pf.Variables(
        C=pf.Lognormal(mean=2.63e-9, cov=0.2),
        n=pf.Normal(mean=3.2, std=0.05),
        ss=pf.Normal(mean=-15, std=1.5),
        si=pf.Normal(mean=0.8, std=0.05),
        C2=pf.Normal(mean=12, std=0.6),
        a0=pf.Lognormal(mean=0.01, cov=0.1),
        Kc=pf.Normal(mean=34.5, std=3.8),
        correlation=[("C", "n", -0.8), ("si", "C2", -0.8)],
    )
    return variables.from_normal(np.random.default_rng(0).normal(size=(count, len(variables))))


def scipy_life(model, values, tolerance):
    """One life by solve_ivp, on the same stress intensities and law, with the same change of variable."""
    state, log_size = [0.0, 0.5], math.log(2 * values["initial_size"][0])
    for crack, _ in phases(model.physics, values):

        def sizes(s, y):
            return math.exp(s) * np.array([[1 - y[1]], [y[1]]] if len(y) == 2 else [[1.0]])

        def slopes(s, y, crack=crack):
            rates = crack.motion(sizes(s, y), values)[0][:, 0]
            return [math.exp(s) / rates.sum(), *(rates[1:] / rates.sum() - y[1:])]

        def fracture(s, y, crack=crack):
            return crack.motion(sizes(s, y), values)[1][0] - values["peak"][0]

        def edge(s, y, crack=crack):
            limit = crack.shape.wall(values) if len(y) == 2 else crack.shape.largest(values)
            return limit[0] - sizes(s, y)[-1, 0]

        fracture.terminal = edge.terminal = True
        if fracture(log_size, state) <= 0:
            break
        floor = [tolerance * 0.1 * slopes(log_size, np.array(state))[0], 1e-12][: len(state)]
        found = solve_ivp(
            slopes,
            (log_size, 5),
            state,
            rtol=tolerance,
            atol=floor,
            first_step=0.4,
            max_step=1.0,
            events=(fracture, edge),
        )
        state, log_size = found.y[:1, -1], math.log(sizes(found.t[-1], found.y[:, -1])[0, 0])
        if found.t_events[0].size:
            break
    return state[0]


def speed(count, looped):
    model, columns = corner_crack(), samples(count)
    few = {name: column[:looped] for name, column in columns.items()}
    exact = corner_crack(1e-8).evaluate(few, looped).values["life"]
    started = time.process_time()
    lives = model.evaluate(columns, count).values["life"]
    ours, error = (time.process_time() - started) / count, np.abs(lives[:looped] / exact - 1).max()
    print(f"{count:,} lives: {ours * count:.2f} s, {ours * 1e6:.1f} µs each, largest error {error:.1e}")
    values = model.values(few)
    for tolerance in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6):  # the loosest that is as accurate
        started = time.process_time()
        theirs = [scipy_life(model, taken(values, slice(i, i + 1)), tolerance) for i in range(looped)]
        each, miss = (time.process_time() - started) / looped, np.abs(theirs / exact - 1).max()
        print(f"solve_ivp at {tolerance:g}: {each * 1e3:.1f} ms each, error {miss:.1e}, {each / ours:.0f} x")
        if miss <= 1.5 * error:
            break


def schedules():
    """What one more schedule costs, once the cracks are grown."""
    problem = pf.Study.load(ROOT / "examples" / "through_crack.toml").problem
    inspection = Inspection.from_table({"pod": {"dist": "lognormal", "mean": 0.07, "std": 0.06}})
    started = time.process_time()
    parts, options = Parts(Job(problem, "", Context())), sized({}, {"samples": 1024})
    new = population_of(parts, 1e5, problem.variables["S_max"], np.random.default_rng(0), **options)
    growing, started = time.process_time() - started, time.process_time()
    firsts = np.linspace(2e4, 5e4, sized(50, 2))
    for first in firsts:
        fleet_risk(new, [(age, inspection) for age in np.linspace(first, 9e4, 5)], np.linspace(0, 1e5, 61))
    each = (time.process_time() - started) / len(firsts)
    print(f"Growth: {growing:.2f} s. Five inspections: {each * 1e3:.0f} ms")


def references():
    settings = sized({}, {"analysis.samples": 1024})
    for name, known in REFERENCE.items():
        result = pf.Study.load(ROOT / "examples" / f"{name}.toml", settings).run()[0]
        misses = ", ".join(f"{miss:+.1%}" for miss in result.sfpof / known - 1)
        print(f"{name}: {misses} in {result.seconds:.1f} s")
    if not FAA.is_dir():
        print(f"The FAA's curves are not in {FAA}, so its case is skipped.")
        return
    curves = {
        "rotor.anomalies": str(FAA / "anomaly_exceedance.csv"),
        "rotor.pod": str(FAA / "ultrasonic_pod.csv"),
    }
    for tolerance in sized((0.005, 0.0002), (0.05,)):
        result = pf.Study.load(
            ROOT / "examples" / "rotor_disk.toml", {**curves, "analysis.tolerance": tolerance}
        ).run()[0]
        print(
            f"FAA ring, {result.zones:,} zones: peak stress {result.peak_stress:.1f} (572.4), "
            f"{result.events_per_cycle:.3e} (1.27e-9 to 1.93e-9), "
            f"inspected {result.events_per_cycle_inspected:.3e} (8.36e-10 to 1.53e-9)"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lives", type=int, default=sized(100_000, 100))
    speed(parser.parse_args(ARGUMENTS).lives, sized(100, 2))
    schedules()
    references()
