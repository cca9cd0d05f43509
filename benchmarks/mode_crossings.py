"""Frequency limits that a mode crossing decides, on tiny models whose probability of failure is exact.

    python benchmarks/mode_crossings.py [--tiny]

A model is a row of cantilever arms that do not touch, so each arm has a first frequency of its own, and
that depends on one normal score. Frequency k is below the limit when at least k arms are, which has a
closed form. At the medians a steady arm holds place k, and the arms that can fail are hidden behind it.
"""

from dataclasses import dataclass

import numpy as np
from mapped_meshes import box, mapped_mesh
from scipy.special import ndtr, ndtri
from tiny import sized

import profes_py as pf
from profes_py import fe

LIMIT = 500.0
_ARM = mapped_mesh("quad", (3, 1), box(60, 10))
_PITCH, _MODULUS, _DENSITY, _TIP_MASS = 20.0, 2e5, 8e-9, 1e-5
_MASS_COV = 0.06  # a mass is negative only 16 deviations below its mean


@dataclass(frozen=True)
class Arm:
    """`below` is the probability that its first frequency is below the limit; `median` is that frequency."""

    variables: dict
    modulus: float | str
    below: float
    median: float
    density: float | str = _DENSITY
    masses: tuple = ()


def mode_crossing(rng):
    """`make_problem(fast)`, its exact probability of failure, and the number of its variables."""
    side = int(rng.choice([1, -1], p=[0.6, 0.4]))  # 1 for a lower limit, whose safe side is above it
    wanted, count = 10 ** rng.uniform(-5.9, -3.1), int(rng.integers(2, 17))
    shares = [1.0] if count < 6 or rng.random() < 0.6 else [0.7, 0.3]
    steady = int(rng.integers(1, min(4, count - len(shares)) + 1))
    sizes = 1 + rng.multinomial(count - steady - len(shares), np.full(len(shares), 1 / len(shares)))
    hidden = [
        _hidden_arm(f"h{index}", int(size), -side * ndtri(share * wanted), rng)
        for index, (size, share) in enumerate(zip(sizes, shares, strict=True))
    ]
    gap = min(abs(np.log(arm.median / LIMIT)) for arm in hidden)
    arms = hidden + [
        _steady_arm(f"s{index}", side * gap * rng.uniform(0.05, 0.6), rng.uniform(6, 9))
        for index in range(steady)
    ]
    # These arms stay on the other side of the limit. Below it, they raise the number of the mode.
    ratios = np.exp(-side * rng.uniform(0.1, 0.4, rng.integers(0, 3)))
    arms += [Arm({}, _modulus_for(LIMIT * ratio), float(ratio < 1), LIMIT * ratio) for ratio in ratios]
    arms = [arms[index] for index in rng.permutation(len(arms))]

    usually_below = sum(arm.median < LIMIT for arm in arms)
    mode = usually_below + 1 if side > 0 else usually_below
    chances = np.ones(1)  # of each number of arms below the limit
    for arm in arms:
        chances = np.convolve(chances, [1 - arm.below, arm.below])
    exact = float(chances[mode:].sum() if side > 0 else chances[:mode].sum())
    variables = {name: law for arm in arms for name, law in arm.variables.items()}

    def make_problem(fast):
        state = f"f - {LIMIT}" if side > 0 else f"{LIMIT} - f"
        return pf.Problem(pf.Variables(variables), arms_model(arms, mode, fast), limit_state=state)

    return make_problem, exact, len(variables)


def arms_model(arms, mode, fast, **changes):
    """The arms side by side, with the sets "arm0", "tip0" and so on. The response `f` is frequency `mode`."""
    points, cells, places = _ARM.coordinates, _ARM.cells[0].nodes, range(len(arms))
    mesh = fe.Mesh(
        np.concatenate([points + np.array([0, _PITCH * place]) for place in places]),
        [fe.Block("quad", np.concatenate([cells + len(points) * place for place in places]))],
    )
    sets, materials, masses = {"roots": {"x": 0}}, [], []
    for place, arm in enumerate(arms):
        across = [_PITCH * place - 1, _PITCH * place + 11]
        sets |= {f"arm{place}": {"y": across}, f"tip{place}": {"x": 60, "y": across}}
        constants = {"youngs_modulus": arm.modulus, "poissons_ratio": 0.3, "density": arm.density}
        materials.append({"on": f"arm{place}", **constants})
        masses += [{"on": f"tip{place}", "mass": mass} for mass in arm.masses]
    description = {
        "mesh": mesh,
        "formulation": "plane_stress",
        "sets": sets,
        "materials": materials,
        "supports": {"on": "roots"},
        "masses": masses,
        "responses": {"f": {"quantity": "frequency", "mode": mode}},
    }
    return fe.FEModel(**description | changes, fast=fast)


def _hidden_arm(name, size, score, rng):
    """An arm with `size` variables, whose frequency meets the limit `score` deviations below its median."""
    if size == 1:
        scatter = rng.uniform(0.03, 0.15)
        return _steady_arm(name, score * scatter / 2, abs(score))
    if size == 2 and rng.random() < 0.7:  # the frequency is the root of a lognormal ratio
        scatter = rng.uniform(0.03, 0.12)
        median = LIMIT * np.exp(score * scatter / np.sqrt(2))
        laws = {
            f"{name}_E": _lognormal(_modulus_for(median), scatter),
            f"{name}_rho": _lognormal(_DENSITY, scatter),
        }
        return Arm(laws, f"{name}_E", ndtr(-score), median, f"{name}_rho")
    means = _TIP_MASS * rng.dirichlet(np.full(size, 30.0))
    laws = {f"{name}_m{index}": pf.Normal(mean=mean, cov=_MASS_COV) for index, mean in enumerate(means)}
    modulus = _modulus_for(LIMIT, _TIP_MASS + score * _MASS_COV * np.linalg.norm(means))
    median = LIMIT * np.sqrt(modulus / _modulus_for(LIMIT, _TIP_MASS))
    return Arm(laws, modulus, ndtr(-score), median, masses=tuple(laws))


def _steady_arm(name, offset, deviations):
    """An arm whose median frequency is exp(`offset`) times the limit, and so many `deviations` from it."""
    median = LIMIT * np.exp(offset)
    law = _lognormal(_modulus_for(median), 2 * abs(offset) / deviations)
    return Arm({f"{name}_E": law}, f"{name}_E", ndtr(-np.sign(offset) * deviations), median)


def _lognormal(median, scatter):
    return pf.Lognormal(mean=median * np.exp(scatter**2 / 2), cov=np.sqrt(np.expm1(scatter**2)))


def _modulus_for(frequency, tip_mass=0.0):
    """One plain solve of a lone arm is enough, since a frequency goes as the root of the modulus."""
    model = arms_model([Arm({}, _MODULUS, 0.0, 0.0, masses=(tip_mass,))], 1, False)
    return float(_MODULUS * (frequency / model.solve(model.parameter_values({}))["f"]) ** 2)


if __name__ == "__main__":
    for seed in range(sized(40, 1)):
        make_problem, exact, count = mode_crossing(np.random.default_rng(seed))
        result = pf.analyze(make_problem(True), "auto")
        print(
            f"seed {seed:2}: {count:2} variables, P_f {exact:.2e}, ratio {result.pf / exact:.3f}, "
            f"{result.status}, {result.full_solves} full solves, {result.seconds:.1f} s",
            flush=True,
        )
