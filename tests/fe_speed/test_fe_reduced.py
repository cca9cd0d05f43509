"""The reduced model and its guard: the same verdicts as the full model, at a truthful cost."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from fe_speed_cases import STATIC, beam, beam_variables, draws, strip
from fe_speed_checks import agreement, space_of
from mapped_meshes import box, mapped_mesh

import profes_py as pf
from profes_py import fe
from profes_py.fe.analyses import modal
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.linalg import factor as linear
from profes_py.fe.model import sample
from profes_py.models import PlateWithHole
from profes_py.problem.work import Meter
from profes_py.reduced import training

EXAMPLES = Path(__file__).parents[2] / "examples"
FEW = {name: STATIC[name] for name in ("peak", "sag")}


def pair(responses=FEW, **parts):
    return [pf.Problem(beam_variables(), beam(responses, fast=flag), **parts) for flag in (True, False)]


def test_every_response_is_within_its_bound_on_samples_that_it_has_not_seen():
    fast, full = pair(STATIC, limit_state="20 - peak")
    (shortcut,) = space_of(fast).tally.audit.used
    for spread, loosest in ((1.0, 1e-3), (2.5, np.inf)):
        columns = draws(fast.variables, 40, spread)
        exact, (values, bounds) = full.models[0].evaluate(columns, 40).values, shortcut.predict(columns, 40)
        for name in STATIC:
            assert (np.abs(values[name] - exact[name]) <= bounds[name]).all()
        assert (bounds["peak"] < loosest * exact["peak"]).all()


def test_the_search_for_the_leading_node_misses_none():
    model = strip(3, responses={"peak": {"quantity": "von_mises"}})
    problem = pf.Problem(pf.Variables(F=pf.Normal(mean=1, std=0.5)), model, limit_state="2 - peak")
    fitted = space_of(problem).tally.audit.used[0]._reduced
    scores = 2 * np.random.default_rng(0).standard_normal((3000, 4))
    basis, coordinates = fitted.bases["peak"], fitted.coordinates("peak", fitted.axes.at(scores))
    assert len(set(basis.reader.local(basis.fields(coordinates)).argmax(axis=1))) > 10
    assert basis.values(coordinates) == pytest.approx(
        basis.reader.value(basis.fields(coordinates)), rel=1e-12
    )


@pytest.mark.parametrize("name", ["jump", "system"])
def test_a_rough_model_gives_the_same_verdicts_through_formulas_and_systems(monkeypatch, name):
    monkeypatch.setattr(training, "_TARGETS", ((0, 2e-2),))
    monkeypatch.setattr(training.ReducedModel, "refine", lambda *_: False)
    monkeypatch.setattr("profes_py.reduced.shortcut._USEFUL", 1.0)
    states = {"jump": "where(ratio > 1, -1, 1)", "band": "abs(sag - 5.5) - 0.3", "high": "18 - peak"}
    states["system"] = pf.System(series=["band", "high"])
    fast, full = pair(limit_states=states, functions={"ratio": "exp(sag / 5.5 - 1)"})
    space, u = space_of(fast, name), np.random.default_rng(2).standard_normal((300, 4))
    quick, exact = space.terms(u), space_of(full, name).terms(u)
    assert 10 < (exact < 0).any(axis=1).sum() < 290
    assert ((quick < 0) == (exact < 0)).all()
    assert 2 < space.tally.audit.solved < 200


def test_samples_on_the_limit_surface_agree_for_the_plate_and_for_a_deck():
    for name, state in (("plate_with_hole", None), ("bracket_deck", "yielding")):
        fast, full = (
            pf.Study.load(EXAMPLES / f"{name}.toml", {"model.fast": f}).problem for f in (True, False)
        )
        failures, wrong, solved = agreement(fast, full, 40, state)
        assert (wrong, 8 < failures < 32, 2 < solved < 40) == (0, True, True)


def test_full_solves_counts_every_factorisation(monkeypatch):
    made, original = [], linear.Factor.__init__
    monkeypatch.setattr(linear.Factor, "__init__", lambda *given: made.append(0) or original(*given))
    model = beam(
        FEW | {"f": {"quantity": "frequency", "prestressed": True}},
        loads={"kind": "force", "on": "x1", "magnitude": "F / 10", "direction": "x"},
    )
    fixed = pf.Problem(beam_variables(), model, limit_state="f - 0.028").changed(E2=150)
    result = pf.analyze(fixed, pf.MCS(samples=5000))
    assert result.full_solves == len(made) + result.details["reanalyses"] < 200
    assert result.details["reduced_model"]["error"] < 1e-4


def test_a_sample_without_an_answer_is_never_given_one():
    variables = pf.Variables(R=pf.Normal(mean=1.15, std=0.07), w=pf.Normal(mean=2.8, std=0.14))
    plate = PlateWithHole(width="w", length=12, radius="R", traction=1)
    space = space_of(pf.Problem(variables, plate, limit_state="1e4 - hole_stress"))
    u = np.random.default_rng(0).standard_normal((600, 2))
    columns = variables.from_normal(u)
    impossible = 2 * columns["R"] > 0.95 * columns["w"]
    assert impossible.sum() > 3
    assert (np.isnan(space.terms(u)[:, 0]) == impossible).all()


def test_loads_and_a_common_modulus_need_one_factorisation_for_any_number_of_samples():
    variables = pf.Variables(E=pf.Lognormal(mean=200, cov=0.3), F=pf.Lognormal(mean=1, cov=0.3))
    model = strip(1, random_fields=None, materials={"youngs_modulus": "E", "poissons_ratio": 0.3})
    result = pf.analyze(pf.Problem(variables, model, limit_state="0.06 - stretch"), pf.MCS(samples=200_000))
    exact = pf.Normal(mean=0, std=1).quantile([result.ci95[0], result.ci95[1]])
    assert exact[0] < -np.log(0.06 / 0.025) / np.sqrt(2 * np.log(1.09)) < exact[1]
    assert (result.full_solves, result.details["reanalyses"]) == (1, 0)


def test_a_sweep_outside_the_model_solves_little_more_and_order_does_not_matter():
    settings = {"sweep.allowable": [4.0, 4.5], "model.refinement": 1, "analysis.1.samples": 20_000}
    path = EXAMPLES / "million_samples.toml"
    first, second = pf.Study.load(path, settings).run()
    (alone,) = pf.Study.load(path, {**settings, "sweep.allowable": [4.5]}).run()
    assert second.pf == alone.pf
    assert first.full_solves > first.details["reanalyses"] > 20
    assert second.full_solves <= 4


def test_many_terms_fall_back_and_say_so():
    problem = pf.Problem(pf.Variables(F=pf.Normal(mean=1, std=0.1)), strip(60), limit_state="0.027 - stretch")
    result = pf.analyze(problem, pf.MCS(samples=40))
    assert result.full_solves == 40
    assert "60 parameters" in result.details["no_reduced_model"]
    assert "solved for every sample" in result.summary


def test_one_option_turns_it_all_off():
    model = strip(1, random_fields=None, fast=False)
    problem = pf.Problem(pf.Variables(F=pf.Normal(mean=1, std=0.1)), model, limit_state="0.027 - stretch")
    result = pf.analyze(problem, pf.MCS(samples=60))
    assert (result.full_solves, model.differentiable, "reduced_model" in result.details) == (60, False, False)
    with pytest.raises(pf.InputError, match="fast"):
        PlateWithHole(width=3, length=12, radius=0.5, traction=1, fast="no")


def test_a_frequency_that_nothing_reads_is_not_solved(monkeypatch):
    calls = []
    monkeypatch.setattr(sample, "lowest_modes", lambda *given: calls.append(0) or modal.lowest_modes(*given))
    states = {"bend": "9 - sag", "tone": "f - 0.02"}
    problem = pf.Problem(beam_variables(), beam(FEW | {"f": {"quantity": "frequency"}}), limit_states=states)
    pf.analyze(problem, pf.FORM(verify=False), limit_state="bend")
    assert not calls
    pf.analyze(problem, pf.FORM(verify=False), limit_state="tone")
    assert calls


@dataclass(frozen=True, kw_only=True)
class Stepped(fe.StructuralModel):
    """A bar whose load jumps where `x` passes 1, which no polynomial can follow."""

    x: pf.Parameter = "x"
    fast: bool = True
    mesh = mapped_mesh("quad", (2, 1), box(2, 1))
    named_responses = property(lambda _: {"peak": fe.Response("von_mises")})

    def configuration(self, values):
        load = fe.Traction("x1", 10 + values["x"] + 2 * (values["x"] > 1), "x")
        held = [fe.Support("x0", "x"), fe.Support("y0", "y")]
        return fe.Structure(
            self.mesh, [fe.Section(fe.Material(1, 0))], kind="plane_stress", supports=held, loads=[load]
        ), None


def test_a_model_with_a_jump_is_not_trusted():
    fast, full = (
        pf.analyze(
            pf.Problem(pf.Variables(x=pf.Normal(mean=0, std=1)), model, limit_state="12 - peak"),
            pf.MCS(samples=400),
        )
        for model in (Stepped(), replace(Stepped(), fast=False))
    )
    assert fast.pf == full.pf
    assert "too rough" in fast.details["no_reduced_model"]


def test_a_resonance_in_a_formula_does_not_slip_between_the_nodes_of_the_grid():
    materials = [
        {"on": side, "youngs_modulus": modulus, "poissons_ratio": 0.3}
        for side, modulus in (("left", "E1"), ("right", "1.1 * E1"))
    ]
    load = {"kind": "force", "on": "x1", "magnitude": "F * (1 + 3 * exp(-(E1 - 230)^2))", "direction": "y"}
    model = beam(FEW, materials=materials, loads=load, shapes=())
    problem = pf.Problem(beam_variables(), model, limit_state="30 - peak")
    (shortcut,) = space_of(problem).tally.audit.used
    columns = {"E1": np.array([200.0, 229.5, 230.0]), "F": np.ones(3)}
    values, bounds = shortcut.predict(columns, 3)
    exact = model.evaluate(columns, 3).values["peak"]
    assert exact[2] == pytest.approx(4 * exact[0])
    assert (np.abs(values["peak"] - exact) <= bounds["peak"]).all()


@pytest.mark.parametrize(("method", "fast"), [("fosm", True), ("fosm", False), ("response_surface", True)])
def test_the_solve_that_sets_up_a_shape_is_counted_on_every_route(monkeypatch, method, fast):
    made, original = [], linear.Factor.__init__
    monkeypatch.setattr(linear.Factor, "__init__", lambda *given: made.append(0) or original(*given))
    result = pf.analyze(pf.Problem(beam_variables(), beam(FEW, fast=fast), limit_state="9 - sag"), method)
    assert result.full_solves == len(made) + result.details.get("reanalyses", 0)


def test_reanalysis_gives_the_direct_answer_and_factorises_when_the_stiffness_is_far_off():
    model = beam()
    cases = [
        {"E1": 200, "E2": e, "F": 1, "t": t} for e, t in ((200, 0), (150, 0.1), (2e-3, -1.5), (170, 0.05))
    ]
    solver, meter = model.field_solver(warm=True), Meter()
    for values in map(model.parameter_values, cases):
        structure, points = model.configuration(values)
        expected = fe.System(structure).updated(points=points).static().displacement
        with meter.running():
            found = solver.sample(values).static(None).displacement
        assert np.abs(found - expected).max() < 1e-9 * np.abs(expected).max()
    assert (meter.full_solves, meter.reanalyses) == (4, 1)


def test_materials_on_a_fixed_mesh_are_assembled_once(monkeypatch):
    model = beam(shapes=(), springs={"on": "xm", "stiffness": "E1 / 9", "direction": "y"})
    *earlier, last = (model.parameter_values({"E1": 100 + n, "E2": 90, "F": 1}) for n in range(8))
    expected = fe.System(model.configuration(last)[0]).stiffness.toarray()
    solver = model.field_solver(warm=True)
    for values in earlier:
        solver.sample(values).static(None)
    monkeypatch.setattr(Assembly, "element_stiffness", None)
    assert solver.sample(last).stiffness.toarray() == pytest.approx(expected, abs=1e-10)


def test_auto_ends_ok_on_the_peak_of_a_random_field():
    settings = {"variables.pull.mean": 30_000}
    (result,) = pf.Study.load(EXAMPLES / "strip_random_field.toml", settings, method="auto").run()
    assert result.status == "ok"
    assert 2.5e-5 < result.pf < 4e-5


def test_a_mode_that_takes_the_lead_only_when_two_inputs_stray_together_is_seen():
    arm = mapped_mesh("quad8", (2, 1), box(10, 1))
    points, cells = arm.coordinates, arm.cells[0].nodes
    model = fe.FEModel(
        mesh=fe.Mesh(
            [*points, *(points + np.array([0, 3]))], [fe.Block("quad8", [*cells, *(cells + len(points))])]
        ),
        formulation="plane_stress",
        sets={"sure": {"y": [-1, 2]}, "unsure": {"y": [2, 5]}, "roots": {"x": 0}},
        supports={"on": "roots"},
        materials=[
            {"on": "sure", "youngs_modulus": 200, "poissons_ratio": 0.3, "density": 1},
            {"on": "unsure", "youngs_modulus": "E", "poissons_ratio": 0.3, "density": "rho"},
        ],
        responses={"f": {"quantity": "frequency"}},
    )
    variables = pf.Variables(E=pf.Lognormal(mean=1050, cov=0.2), rho=pf.Lognormal(mean=1, cov=0.2))
    sure = model.solve(model.parameter_values({"E": 1050, "rho": 1}))["f"]
    problem = pf.Problem(variables, model, limit_state=f"f - {0.99 * sure}")
    (margin,) = space_of(problem).probe(np.array([[-4.5, 4.5]]))
    unsure = sure * np.sqrt(1050 / 200 * np.exp(-9 * np.sqrt(np.log(1.04))))
    assert margin + 0.99 * sure == pytest.approx(unsure, rel=1e-4)  # the accuracy that training seeks
    assert margin < 0
