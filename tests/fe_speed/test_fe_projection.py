"""FORM's checks on projections: few solves, bounds that hold, and the same doubts as the full model."""

from pathlib import Path

import numpy as np
import pytest
from fe_speed_cases import STATIC, beam, beam_variables, draws

import profes_py as pf
from profes_py.problem.cache import Cache
from profes_py.problem.guard import scatter_of
from profes_py.problem.problem import wiring_of
from profes_py.problem.work import Meter

PLATE = Path(__file__).parents[2] / "examples" / "plate_with_hole.toml"


def test_form_with_its_checks_takes_at_most_twelve_solves_of_any_kind_on_the_plate():
    result = pf.analyze(pf.Study.load(PLATE, {"constants.allowable": 6}).problem, "form")
    assert (result.status, result.pf) == ("ok", pytest.approx(1.16e-7, rel=0.02))
    assert result.details["reanalyses"] < result.full_solves <= 12
    assert 0 < result.details["projections"] < 35 < 2 * result.details["reduced_model"]["answered"]
    assert f"{result.details['projections']} trial points" in result.summary


def test_far_from_the_one_solved_point_every_response_is_within_its_bound():
    springs = {"on": "x0", "stiffness": "(E2 / 200)^8", "direction": "y"}
    model = beam(STATIC, springs=springs, supports={"on": "x0", "direction": "x"})
    problem = pf.Problem(beam_variables(), model, limit_state="20 - peak")
    shortcut = Cache().shortcut(model, scatter_of(model, wiring_of(problem).chain, problem.variables, {}))
    columns, meter = draws(problem.variables, 20, 4.0), Meter()
    with meter.running():
        shortcut.solve(draws(problem.variables, 1, 0.0), 1)
        values, bounds = shortcut.project(columns, 20)
    exact = model.evaluate(columns, 20).values
    for name in STATIC:
        assert (np.abs(values[name] - exact[name]) <= bounds[name]).all()
    assert np.median(bounds["peak"] / exact["peak"]) < 0.1
    assert meter == Meter(full_solves=1, reanalyses=0, projections=20)


@pytest.mark.parametrize(
    ("limit_state", "regions", "status"),
    [("min(6.5 - sag, sag - 2.2)", 2, "ok"), ("6.5 - sag + 2000 * t^2", 1, "imprecise")],
)
def test_the_checks_see_what_they_see_on_the_full_model(limit_state, regions, status):
    fast, full = (
        pf.analyze(
            pf.Problem(beam_variables(), beam({"sag": STATIC["sag"]}, fast=flag), limit_state=limit_state),
            "form",
        )
        for flag in (True, False)
    )
    assert fast.details["projections"] > 30
    assert (fast.status, fast.warnings) == (full.status, full.warnings)
    assert fast.pf == pytest.approx(full.pf, rel=1e-3)
    assert (len(fast.details["design_points"]), fast.status) == (regions, status)


def test_finite_differences_through_another_model_never_mix_rough_and_solved_values():
    life = pf.Function(lambda sag: 1e4 / sag**3, "life")
    problem = pf.Problem(beam_variables(), beam({"sag": STATIC["sag"]}), life, limit_state="life - 30")
    differenced = pf.analyze(problem, "sorm")
    exact = pf.analyze(
        pf.Problem(problem.variables, problem.models[0], limit_state="1e4 / sag^3 - 30"), "sorm"
    )
    assert differenced.pf == pytest.approx(exact.pf, rel=1e-3)
    assert differenced.details["projections"] > 30


@pytest.mark.parametrize("fast", [True, False])
def test_a_shape_too_thin_to_solve_is_a_failed_evaluation_and_not_a_fault_of_the_study(fast):
    columns = {"E1": np.full(2, 200.0), "E2": np.full(2, 200.0), "F": np.ones(2), "t": np.array([-1.999, 0])}
    failures = beam(fast=fast).evaluate(columns, 2).failures
    assert (list(failures), "so thin" in failures[0]) == ([0], True)
    with pytest.raises(pf.InputError, match="supports"):
        beam(supports={"on": "x0", "direction": "x"}, fast=fast).evaluate(columns, 2)
