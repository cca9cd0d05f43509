"""A study's solves: few, superposed, stored, shared out, and enough for its maps and for a second run."""

import json
import pickle
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import meshio
import numpy as np
import pytest
from fe_speed_cases import STATIC, beam, beam_variables, draws
from fe_speed_checks import agreement, near_the_limit, run_keeping, space_of
from part_meshes import bush

import profes_py as pf
from profes_py import machine
from profes_py.cli.main import main
from profes_py.execution import store
from profes_py.fe.assembly import solvers
from profes_py.fe.linalg.factor import Factor
from profes_py.fe.linalg.two_level import TwoLevel
from profes_py.fe.model.stiffness import SharedStiffness
from profes_py.fields.quantities import quantity
from profes_py.fields.reading import Reader
from profes_py.problem import audit, solves
from profes_py.problem.context import Context, StagedProgress, Training
from profes_py.problem.work import Meter
from profes_py.reduced.extremes import Extremes, fields_of

RELEASED = Path(__file__).parents[3] / "shared" / "released" / "68aa587"
FEWER = {
    "variables.E": {"dist": "lognormal", "mean": 210000, "cov": 0.03},
    "model.parameters": {
        "material.M1.poissons_ratio": "nu",
        "load.1.scale": "pull * E / 210000",
        "load.2.scale": "side",
    },
}


@pytest.fixture(params=["direct", "iterated"])
def either_solver(request, monkeypatch):
    if request.param == "iterated":
        monkeypatch.setattr(solvers, "FEWEST_ITERATED", 0)
        monkeypatch.setattr(solvers, "_QUICK_STEPS", 10_000)
    return request.param


@pytest.fixture
def study(tmp_path):
    return bush(tmp_path, 0.17)


def run(path, settings=None, method=None, **options):
    runner = pf.Runner(**{"folder": path.parent / "out"} | options)
    (result,) = pf.Study.load(path, FEWER | (settings or {}), method=method).run(runner=runner)
    return result


def forbid_solving(monkeypatch):
    def refuse(*_, **__):
        pytest.fail("it solved")  # this is no Exception, so nothing takes it for a failed sample

    for owner, name in ((Factor, "__init__"), (TwoLevel, "__init__"), (SharedStiffness, "_solved")):
        monkeypatch.setattr(owner, name, refuse)


def test_the_guard_keeps_its_promise_on_either_solver(study, either_solver):
    fast, full = (pf.Study.load(study, FEWER | {"model.fast": flag}).problem for flag in (True, False))
    failures, wrong, _ = agreement(fast, full, 30)
    assert wrong == 0 and 5 < failures < 25


def test_a_second_run_with_other_strengths_limits_or_loads_solves_nothing(study, either_solver, monkeypatch):
    changes = [
        {"variables.strength.mean": 80},
        {"limit_states.yielding": "0.9 * strength - peak - 2 * side"},
        {"variables.side.std": 0.6, "variables.pull.cov": 0.05},
    ]
    expected = [run(study, each, folder=None) for each in changes]
    first, form = run(study), run(study, changes[0], "form", folder=None)
    assert 10 < first.full_solves < 45
    forbid_solving(monkeypatch)
    again = run(study)
    assert (again.pf, again.full_solves) == (pytest.approx(first.pf, rel=1e-6), 0)
    for each, fresh in zip(changes, expected, strict=True):
        result = run(study, each)
        assert (result.status, result.full_solves) == ("ok", 0)
        assert result.pf == pytest.approx(fresh.pf, rel=0.1) != first.pf
    assert run(study, changes[0], "form").beta == pytest.approx(form.beta, abs=1e-3)


def test_the_fields_and_maps_of_a_second_run_solve_nothing_and_are_right(study, monkeypatch, capsys):
    command = ["run", str(study), "--json", "--set", "variables.E.cov=1e-9", "--out"]
    other = ["--set", "variables.strength.mean=85"]
    monkeypatch.setattr("profes_py.report.page.page_of", lambda run: ("", []))
    assert main([*command, str(study.parent / "a")]) == main([*command, str(study.parent / "b"), *other]) == 0
    capsys.readouterr()
    forbid_solving(monkeypatch)
    assert main([*command, str(study.parent / "a"), *other]) == 0
    output = capsys.readouterr()
    assert json.loads(output.out)["maps"][0]["full_solves"] == 0 and "and 0 were made" in output.err
    found, expected = (meshio.read(study.parent / name / "design_point.vtu").point_data for name in "ab")
    assert np.abs(found["von_mises"] - expected["von_mises"]).max() < 0.01 * expected["von_mises"].max()


def test_a_second_run_owns_up_to_the_few_points_that_it_leaves_undecided_and_solves_if_they_are_many(study):
    run(study)
    problem = pf.Study.load(study, FEWER).problem
    near = near_the_limit(problem, 60)
    near = near[np.argsort(np.abs(_probed(problem, near, Context())[0]))]
    far = 1.3 * np.tile(near, (20, 1))
    for points, undecided in ((np.vstack([near[:2], far]), 2), (near, 0)):
        with pf.Runner(folder=study.parent / "out").started() as session:
            _, tally = _probed(problem, points, Context(cache=session))
        assert (tally.audit.undecided, tally.full_solves > 0) == (undecided, not undecided)
        assert ("2 point(s) that lie within its error" in tally.audit.summary(tally)) == bool(undecided)
        assert not tally.audit.doubts()
    few = audit.Audit()
    assert few.allows_undecided(2, 0) and not few.allows_undecided(6, 1000)
    assert "too near the limit to call" in few.doubts()[0]


def _probed(problem, points, context):
    space = pf.Importance().evaluator_for(problem, "yielding", context)
    space.take_shortcuts("sample", 5_000)
    return space.probe(points), space.tally


def test_a_changed_deck_or_stiffness_is_solved_anew(study):
    first, deck = run(study), study.with_suffix(".inp")
    assert run(study, {"variables.nu.mean": 0.25}).full_solves > 10
    deck.write_text(deck.read_text().replace("3000,0.4", "30000,0.4"))
    changed = run(study)
    assert changed.full_solves > 10 and changed.pf != pytest.approx(first.pf, rel=0.3)


def test_maps_in_python_come_from_the_solves_of_the_analysis(study):
    result = run(study, folder=None)
    maps = result.field_maps()
    assert maps.full_solves == 0 and maps.pf_anywhere == pytest.approx(result.pf, rel=0.15)
    assert len(pickle.dumps(result.solved)) < 100


def test_workers_make_the_solves_and_the_answer_stays(study, monkeypatch):
    alone, here, solved = run(study, folder=None), [], SharedStiffness._solved
    monkeypatch.setattr(
        SharedStiffness, "_solved", lambda self, *a: here.append(id(self)) or solved(self, *a)
    )
    shared = run(study, workers=2)
    assert shared.pf == pytest.approx(alone.pf, rel=1e-4)
    assert shared.full_solves == pytest.approx(alone.full_solves, abs=3)
    assert len(set(here)) < shared.full_solves / 3
    assert run(study).full_solves == 0


def test_dask_makes_the_solves(study, monkeypatch):
    distributed = pytest.importorskip("distributed")
    alone, here, solved = run(study, folder=None), [], SharedStiffness._solved
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster:
        monkeypatch.setattr(SharedStiffness, "_solved", lambda s, *a: here.append(id(s)) or solved(s, *a))
        shared = run(study, scheduler=cluster.scheduler_address)
    assert shared.pf == pytest.approx(alone.pf, rel=1e-4) and len(set(here)) < shared.full_solves / 3


def stored(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder / store.FILE}?mode=ro", uri=True)) as base:
            return base.execute("SELECT count(*) FROM solves").fetchone()[0]
    except sqlite3.Error:
        return 0


def test_a_killed_study_resumes(tmp_path):
    path, folder = bush(tmp_path, 0.25), tmp_path / "out"
    command = [sys.executable, "-m", "profes_py", "run", str(path), "--no-report", "--out", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        while stored(folder) < 24 and child.poll() is None:
            time.sleep(0.01)
        child.send_signal(signal.SIGKILL)
    assert child.returncode == -signal.SIGKILL
    resumed, whole = (pf.Study.load(path).run(runner=pf.Runner(folder=each))[0] for each in (folder, None))
    assert resumed.pf == pytest.approx(whole.pf, rel=1e-4)
    assert resumed.full_solves <= whole.full_solves - 10


def test_a_damaged_solution_is_made_again_and_a_full_store_says_what_it_dropped(study, monkeypatch, capsys):
    first = run(study)
    with closing(sqlite3.connect(study.parent / "out" / store.FILE)) as base, base:
        (arrays,) = base.execute("SELECT arrays FROM solves WHERE rowid = 9").fetchone()
        base.execute("UPDATE solves SET arrays = ? WHERE rowid = 9", (arrays[:2000] + b"\7" + arrays[2001:],))
    again = run(study)
    assert again.full_solves == 1 and again.pf == pytest.approx(first.pf, rel=1e-4)
    monkeypatch.setattr(store, "MOST_SOLVE_BYTES", 100_000)
    monkeypatch.setattr(solves, "_MOST_BYTES", 100_000)
    assert main(["run", str(study), "--no-report", "--out", str(study.parent / "small")]) == 0
    assert "were dropped" in capsys.readouterr().err and stored(study.parent / "small") < 20


@pytest.mark.skipif(not RELEASED.is_dir(), reason="it needs the released stores in ../shared")
def test_a_store_of_format_1_keeps_its_runs_and_takes_solves(study):
    (folder := study.parent / "out").mkdir()
    shutil.copy(next(RELEASED.rglob(store.FILE)), folder)

    def contents():
        with closing(store.Store(folder / store.FILE, create=False)) as opened:
            return [opened.runs(each) for each in opened.definitions()]

    before = contents()
    assert before and run(study).full_solves > 0 and run(study).full_solves == 0 and contents() == before


def test_training_shows_its_progress_and_the_time_left(study):
    seen = []
    pf.analyze(pf.Study.load(study).problem, progress=StagedProgress(lambda *_: None, seen.append))
    assert [each.done for each in seen] == sorted(each.done for each in seen) and seen[-1].done > 20
    assert all(each.done < each.expected for each in seen) and seen[-1].expected < 1.5 * seen[-1].done
    assert seen[0].seconds_left is None and seen[-1].seconds_left > 0
    assert str(Training(3, 20, 400.0)) == "training, 3 of about 20 solves, about 7 min left"


def test_check_estimates_a_study_without_solving_and_refuses_one_that_cannot_fit(
    study, either_solver, monkeypatch, capsys
):
    made = pf.analyze(pf.Study.load(study).problem).full_solves
    forbid_solving(monkeypatch)
    assert main(["check", str(study)]) == 0
    words = " ".join(capsys.readouterr().out.split())
    assert int(re.search(r"makes about (\d+) solves", words)[1]) == pytest.approx(made, rel=0.5)
    monkeypatch.undo()
    monkeypatch.setattr(solvers, "FEWEST_ITERATED", 0 if either_solver == "iterated" else 10**9)
    monkeypatch.setattr(machine, "_UNCHECKED_BYTES", 0)
    monkeypatch.setattr(machine, "free_memory", lambda: 1e4)
    for command in (
        ["check", study],
        ["run", study, "--out", study.parent],
        ["solve", study.with_suffix(".inp")],
    ):
        assert main(list(map(str, command))) == 2
        found = re.search(
            r"(this study )?needs about [\d.]+ [MG]B of memory, and 0 MB is", capsys.readouterr().err
        )
        assert found and (
            found[1] or command[0] == "solve" or (command[0], either_solver) == ("run", "direct")
        )


def test_the_limit_of_a_container_counts_as_the_free_memory(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text("3000000\n")
    (tmp_path / "memory.stat").write_text("anon 1000000\nfile 1500000\n")
    (tmp_path / "own").write_text("0::/jobs/one\n")
    monkeypatch.setattr(machine, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    assert machine.free_memory() == 2e6


LOADED = {
    "forces": [
        {"kind": "force", "on": "x1", "magnitude": "F", "direction": "y"},
        {"kind": "force", "on": "x1", "magnitude": "G", "direction": "x"},
    ],
    "with a dead load and heat": [
        {"kind": "force", "on": "x1", "magnitude": "F", "direction": "y"},
        {"kind": "gravity", "magnitude": 0.02, "direction": "y"},
        {"kind": "temperature", "rise": "20 * G"},
    ],
    "with a speed": [
        {"kind": "force", "on": "x1", "magnitude": "F", "direction": "y"},
        {"kind": "rotation", "radians_per_second": "0.1 + G / 50", "axis": "z"},
    ],
}


@pytest.mark.parametrize("case", LOADED)
def test_loads_add_up_exactly_and_cost_no_solves(case):
    responses = {name: STATIC[name] for name in ("peak", "sag", "held")}
    variables = pf.Variables(beam_variables(), G=pf.Normal(mean=0, std=1))
    model = beam(responses, loads=LOADED[case], shapes=())
    result, reduced = run_keeping(pf.Problem(variables, model, limit_state="90 - peak"), pf.MCS(samples=500))
    assert result.full_solves < 45
    columns = draws(variables, 20, 1.0)
    columns |= {"F": 6 * columns["F"] - 5, "G": 5 * columns["G"]}
    exact = model.evaluate(columns, 20).values
    for name, values in reduced({name: columns[name] for name in model.inputs}).items():
        assert values == pytest.approx(exact[name], rel=3e-4)


def test_parameters_that_act_as_a_product_are_not_taken_for_loads_that_add_up():
    materials = {"youngs_modulus": 200, "poissons_ratio": 0.3, "density": "rho"}
    loads = [LOADED["forces"][0], {"kind": "gravity", "magnitude": "G", "direction": "y"}]
    model = beam({"sag": STATIC["sag"]}, materials=materials, loads=loads, shapes=())
    variables = pf.Variables({name: pf.Lognormal(mean=1, cov=0.3) for name in ("F", "G", "rho")})
    result, reduced = run_keeping(pf.Problem(variables, model, limit_state="90 - sag"), pf.MCS(samples=500))
    columns = draws(variables, 20, 1.0)
    assert reduced(columns)["sag"] == pytest.approx(model.evaluate(columns, 20).values["sag"], rel=1e-6)
    assert result.full_solves == 1


def test_a_rough_solution_is_never_given_for_an_exact_one_nor_a_mix_that_cancels():
    model = beam(loads=LOADED["forces"])
    solver, meter = model.field_solver(warm=True), Meter()

    def error(tolerance, **point):
        values = model.parameter_values({"E1": 200, "E2": 150, "F": 1, "G": 1, "t": 0.2} | point)
        exact = model.field_solver(warm=False).sample(values).static(None).displacement
        with meter.running():
            found = solver.sample(values, tolerance).static(None).displacement
        return np.abs(found - exact).max() / np.abs(exact).max()

    assert error(1e-11, E2=200, t=0) < 1e-10 < 1e-8 < error(1e-3) < 1e-2
    assert error(1e-3, G=1.0001) < 1e-2 and error(1e-3, F=0) < 1e-2
    assert error(1e-11) < 1e-9 and error(1e-11, t=0.1) < 1e-9


@pytest.mark.parametrize(
    ("name", "statistic"), [("von_mises", "max"), ("min_principal", "min"), ("stress_xy", "max_abs")]
)
@pytest.mark.parametrize("spread", [0.02, 3.0])
def test_the_extreme_over_many_rows_is_exact(name, statistic, spread):
    rng, reader = np.random.default_rng(0), Reader(quantity(name), [], statistic, -2.0)
    modes = rng.standard_normal((6, 5_000, 3)) * np.exp(0.3 * rng.standard_normal((5_000, 1)))
    extremes = Extremes(modes)
    for count in (300, 1, 50):
        coordinates = [[1.0], [0.5], [0.0]] + spread * rng.standard_normal((3, count))
        coordinates[:, 1:2] = 0.0
        assert extremes.values(reader, coordinates) == pytest.approx(
            reader.value(fields_of(modes, coordinates))
        )


def test_an_estimate_from_earlier_solutions_is_refused_where_they_do_not_hold_the_answer():
    model, point = beam(), {"E1": 200, "E2": 150, "F": 1, "t": 0.0}
    solver = model.field_solver(warm=True)
    solver.sample(model.parameter_values(point)).static(None)
    assert solver.estimate(model.parameter_values(point | {"F": 3, "E1": 400, "E2": 300}), [None]) is not None
    assert solver.estimate(model.parameter_values(point | {"t": 0.3}), [None]) is None


def test_exploring_looks_beyond_the_core_until_a_likelier_failure_is_known():
    model = beam({"sag": STATIC["sag"]})
    sag = {
        t: model.solve(model.parameter_values({"E1": 200, "E2": 200, "F": 1, "t": t}))["sag"]
        for t in (-0.45, -0.55)
    }
    variables = pf.Variables(t=pf.Normal(mean=0, std=0.05), x=pf.Normal(mean=0, std=1))
    state = f"min({sag[-0.45]} - sag, 7.5 - x)"
    problem = pf.Problem(variables, model, constants={"E1": 200, "E2": 200, "F": 1}, limit_state=state)
    space = space_of(problem)
    with space.searching():
        assert space.probe(np.array([[0.0, 7.6]])) < 0
        assert space.probe(np.array([[-11.0, 0.0]])) < 0 < sag[-0.55] - sag[-0.45]
