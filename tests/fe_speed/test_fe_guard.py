"""What keeps a reduced model from being wrong in silence: its checks, its bounds and the guard's band."""

from dataclasses import dataclass

import numpy as np
import pytest
from fe_speed_cases import STATIC, arm, beam, beam_variables, errors_and_bounds, lognormal
from fe_speed_checks import space_of
from mapped_meshes import box, mapped_mesh
from mode_crossings import arms_model

import profes_py as pf
from profes_py import fe
from profes_py.problem.answered import Answered
from profes_py.problem.context import Context
from profes_py.reduced import interpolant, training
from profes_py.reduced import shortcut as shortcuts

UNIT = pf.Normal(mean=0, std=1)


def bent(*loads):
    """An arm for each load, with the moduli A and B. The response is the largest displacement."""
    return lambda fast: arms_model(
        [arm(name) for name in "AB"[: len(loads)]],
        1,
        fast,
        loads=[
            {"kind": "force", "on": f"tip{place}", "magnitude": load, "direction": "y"}
            for place, load in enumerate(loads)
        ],
        responses={"f": {"quantity": "displacement"}},
    )


@pytest.mark.parametrize(
    "loads",
    [("max(x - 2, 0)",), (10, "30 * max(x - 2, 0)"), (10, "x^9 / 1000"), (10, "exp(4 * x - 10)")],
    ids=str,
)
def test_a_modulus_is_kept_though_its_load_is_nil_at_the_start(loads):
    variables = {"x": UNIT, **dict.fromkeys("AB"[: len(loads)], lognormal(2e5, 0.2))}
    errors, bounds, _ = errors_and_bounds(bent(*loads), variables)
    assert (errors <= bounds).all()
    assert np.quantile(bounds, 0.9) < 1e-4


@pytest.mark.parametrize("kind", ["static", "frequency"])
def test_a_rough_model_is_within_its_bound_and_comes_near_it(monkeypatch, kind):
    monkeypatch.setattr(training, "_TARGETS", ((0, 2e-2),))
    monkeypatch.setattr(shortcuts, "_USEFUL", 1.0)
    response = STATIC["sag"] if kind == "static" else {"quantity": "frequency"}
    errors, bounds, space = errors_and_bounds(lambda fast: beam({"f": response}, fast=fast), beam_variables())
    assert 0.03 < (errors / bounds).max() <= 1
    # Checks would make up for an estimate that is far too small, but only where they happen to lie.
    assert space.tally.audit.used[0]._reduced._safety[0, 0] < 10


@dataclass(frozen=True, kw_only=True)
class Bar(fe.StructuralModel):
    """Its stress is 10 + x, and `jump` more in a range of y so narrow that training misses it."""

    x: pf.Parameter = "x"
    y: pf.Parameter = "y"
    jump: float = 0.0
    mesh = mapped_mesh("quad", (1, 1), box(1, 1))
    named_responses = property(lambda _: {"peak": fe.Response("von_mises")})

    def configuration(self, values):
        load = fe.Traction("x1", 10 + values["x"] + self.jump * (abs(values["y"] - 1) < 1e-3), "x")
        held = [fe.Support("x0", "x"), fe.Support("y0", "y")]
        return fe.Structure(
            self.mesh, [fe.Section(fe.Material(1, 0))], kind="plane_stress", supports=held, loads=[load]
        ), None


def bar_problem(jump=0.0):
    return pf.Problem(pf.Variables(x=UNIT, y=UNIT), Bar(jump=jump), limit_state="12 - peak")


@pytest.mark.parametrize("error", [0.095, -0.095])
def test_the_guard_solves_every_sample_that_an_error_within_its_bound_could_turn(monkeypatch, error):
    def predict(_, columns, count, *wanted, **clipped):
        return {"peak": 10 + columns["x"] + error}, {"peak": np.full(count, 0.1)}

    monkeypatch.setattr(shortcuts.FieldShortcut, "predict", predict)
    space, x = space_of(bar_problem()), np.linspace(1.5, 2.5, 100)
    margins = space.probe(np.column_stack([x, np.zeros(100)]))
    assert ((margins < 0) == (x > 2)).all()
    assert space.tally.audit.solved < 30


def after_a_late_check(monkeypatch, jump, earlier):
    """The result of an analysis that answers the points `earlier`, and then solves one within the jump."""
    estimate = pf.MCS.estimate

    def late(method, space, rng):
        space.probe(np.array(earlier))
        space.probe(np.array([[2.0, 1.0]] * 2))
        return estimate(method, space, rng)

    monkeypatch.setattr(pf.MCS, "estimate", late)
    result = pf.analyze(bar_problem(jump), pf.MCS(samples=150))
    return [warning for warning in result.warnings if "late check" in warning]


def test_a_late_check_that_just_fails_puts_earlier_samples_near_the_limit_in_doubt(monkeypatch):
    columns = {"x": np.array([2.0]), "y": np.ones(1)}
    (bound,) = space_of(bar_problem()).tally.audit.used[0].predict(columns, 1)[1]["peak"]
    (doubt,) = after_a_late_check(monkeypatch, 5 * bound, [[2 - 3 * bound, 1.0], [0.0, 1.0]])
    assert "up to 1 earlier" in doubt


def test_a_late_check_that_fails_grossly_puts_samples_far_from_the_limit_in_doubt(monkeypatch):
    assert after_a_late_check(monkeypatch, 5.0, [[0.0, 1.0], [-1.0, 1.0]])


def test_a_late_check_that_passes_raises_no_doubt(monkeypatch):
    assert not after_a_late_check(monkeypatch, 0.0, [[2 - 1e-5, 1.0], [0.0, 1.0]])


def test_a_gross_error_at_a_solved_sample_retrains_the_model(monkeypatch):
    """Without the checks at corners, the modulus B is dropped at first."""
    monkeypatch.setattr("profes_py.reduced.probes.Probes._corners", lambda _: [])
    variables = pf.Variables(x=UNIT, A=lognormal(2e5, 0.02), B=lognormal(2e5, 0.2))
    fast, full = (bent(10, "300 * max(x - 6, 0)")(flag) for flag in (True, False))
    (shortcut,) = space_of(pf.Problem(variables, fast, limit_state="1 - f")).tally.audit.used
    solved, other = (variables.from_normal(np.array([u])) for u in ([7.0, 0, -2], [6.5, 1, 2]))
    exact = full.evaluate(other, 1).values["f"]
    assert shortcut.predict(other, 1)[0]["f"] != pytest.approx(exact, rel=0.1)
    shortcut.solve({name: column[0] for name, column in solved.items()})
    values, bounds = shortcut.predict(other, 1)
    assert shortcut.exceeded() > 10
    assert abs(values["f"] - exact) <= bounds["f"]
    assert values["f"] == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("limit", ["terms", "solves"])
def test_a_limit_that_is_reached_shows_in_the_result(monkeypatch, limit):
    monkeypatch.setattr(interpolant, "_MOST_TERMS", 40 if limit == "terms" else 1500)
    problem = pf.Problem(beam_variables(), beam({"sag": STATIC["sag"]}), limit_state="9 - sag")
    result = pf.analyze(problem, pf.MCS(samples=75 if limit == "solves" else 1000))
    assert result.details["reduced_model"]["limits_reached"] == [limit]
    assert f"its limit on {limit}" in result.summary


def test_a_thinned_record_of_answers_still_counts_them_all():
    record, x = Answered(["x"]), np.random.default_rng(0).random(300_000)
    for rows in np.array_split(np.arange(len(x)), 7):
        record.add({"x": x}, rows, np.zeros((1, len(rows)), dtype=bool))

    def predict(columns, count):
        return np.full(count, np.inf), columns["x"][None] < 0.1

    assert record.overturned(predict) == pytest.approx(30_000, rel=0.05)
    assert record.overturned(predict) == 0


HAT = "max(0, 1 - abs(Q - 1.3) / 0.3)"
SLIT = "where(abs(Q - 1.3) < 1e-4, 1, 0)"  # so narrow that the scatter has no point in it


@pytest.mark.parametrize("shape", [HAT, SLIT])
@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("kind", ["force", "speed", "modulus"])
def test_a_parameter_that_moves_in_only_part_of_a_variables_range_is_not_taken_for_constant(
    kind, named, shape
):
    word, loads = (
        "window" if named else shape,
        [{"kind": "force", "on": "x1", "magnitude": "F", "direction": "y"}],
    )
    material = {"youngs_modulus": 200, "poissons_ratio": 0.3, "density": 1}
    if kind == "force":
        loads.append({**loads[0], "magnitude": f"3 * {word}", "direction": "x"})
    elif kind == "speed":
        loads.append({"kind": "rotation", "radians_per_second": f"0.5 * {word}", "axis": "z"})
    else:
        material["poissons_ratio"] = f"0.3 - 0.3 * {word}"
    model = beam({"sag": {"quantity": "displacement"}}, materials=material, loads=loads, shapes=())
    variables = pf.Variables(F=pf.Normal(mean=1, std=0.2), Q=pf.Normal(mean=0, std=1))
    problem = pf.Problem(variables, model, functions={"window": shape}, limit_state="30 - sag")
    u = np.column_stack([np.full(3, 0.5), [0.0, 1.1, 1.3]])
    exact = pf.Importance().evaluator_for(problem, "g", Context()).probe(u)
    assert np.ptp(exact) > 5e-3
    for row, margin in zip(u[1:], exact[1:], strict=True):  # a limit just beside each sample, on either side
        for gap in (-1e-4, 1e-4):
            near = pf.Problem(
                variables, model, functions=problem.functions, limit_state=f"{30 - margin + gap} - sag"
            )
            assert np.sign(space_of(near).probe(np.array([row, row]))[0]) == np.sign(gap)
