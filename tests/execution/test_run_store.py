import csv
import signal
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
import toy_solver as toy

import profes_py as pf
from profes_py.cli.main import main
from profes_py.execution.store import Store, _is_local

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX commands and signals")
HANG_AT_9 = "if len(open(home + '/calls').readlines()) >= 9: time.sleep(60)"


def run(path, settings=None, method=None):
    runner = pf.Runner(folder=path.parent / "study_results")
    return pf.Study.load(path, settings, method=method).run(runner=runner)[0]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run(toy.write_study(tmp_path_factory.mktemp("unbroken")))


def same(first, second):
    return (first.pf, first.alpha2, first.details) == (second.pf, second.alpha2, second.details)


def test_runs_serve_another_limit_state_law_of_another_variable_and_method(tmp_path):
    path = toy.write_study(tmp_path)
    assert run(path).full_solves == 24
    strength = {"dist": "normal", "mean": 110, "std": 5}
    path.write_text(path.read_text().replace("[variables]", "[variables]\nR = 1"))
    other = run(path, {"variables.R": strength, "limit_states.yielding": "R - stress", "model.timeout": 99})
    assert (other.evaluations, other.full_solves) == (24, 0)
    form = run(path, {"analysis.verify": False}, "form")
    sorm = run(path, {"analysis.verify": False}, "sorm")
    assert 0 < sorm.full_solves <= sorm.evaluations - form.evaluations
    assert len(toy.calls(path)) == 24 + form.full_solves + sorm.full_solves


@pytest.mark.parametrize("edited", ["in.tmpl", "solver.py", "mesh/part.msh", "far/away.inp"])
def test_an_edit_never_gets_stale_answers(tmp_path, edited):
    path, settings = toy.write_study(tmp_path, samples=2), {"model.files": ["mesh"]}
    for name in ("mesh/part.msh", "far/away.inp"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("1")
    (tmp_path / "mesh" / "main.inp").write_text(f"*INCLUDE, INPUT={tmp_path}/far/away.inp\n")
    before, solves = (tmp_path / edited).read_text(), []
    for text in (before, before + "\n", before):
        (tmp_path / edited).write_text(text)
        solves.append(run(path, settings).full_solves)
    assert solves == [2, 2, 0]


def test_an_included_file_that_changes_midway_stops_the_study(tmp_path):
    path = toy.write_study(tmp_path, habit="open(home + '/away.inp', 'a').write('x')")
    (tmp_path / "away.inp").write_text("")
    (tmp_path / "main.inp").write_text(f"*INCLUDE, INPUT={tmp_path}/away.inp\n")
    with pytest.raises(pf.InputError, match=r"away\.inp: was changed while the study ran"):
        run(path, {"model.files": ["main.inp"]})


def test_outputs_keep_their_names_in_any_order(tmp_path):
    outputs = {"z": {"regex": r"^(\S+)"}, "a": {"regex": r"(\S+)$"}}
    found = []
    for order in (outputs, dict(reversed(outputs.items()))):
        model = pf.External(command=["echo", "{{ x }}", "{{ x + 100 }}"], outputs=order)
        problem = pf.Problem({"x": pf.Normal(mean=0, std=1)}, model, limit_state="z")
        found.append(pf.analyze(problem, pf.MCS(samples=8), runner=pf.Runner(folder=tmp_path)))
    assert found[1].full_solves == 0 and found[0].details["responses"] == found[1].details["responses"]


def test_killed_and_resumed(tmp_path, unbroken):
    path = toy.write_study(tmp_path, habit="time.sleep(0.02)")
    for moment in (4, 13):
        process = toy.start(path, "--workers", "2")
        toy.wait_until(lambda moment=moment: len(toy.calls(path)) >= moment)
        process.kill()
        process.communicate()
    assert same(run(path), unbroken) and len(toy.calls(path)) <= 24 + 2 * 2


@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_an_interrupt_leaves_no_solver_and_loses_nothing(tmp_path, unbroken, ending):
    path = toy.write_study(tmp_path, habit=HANG_AT_9)
    process = toy.start(path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    toy.wait_until(lambda: len(toy.calls(path)) == 9)
    process.send_signal(getattr(signal, ending))
    errors = process.communicate()[1]
    if ending == "SIGINT":
        assert process.returncode == 130 and "Traceback" not in errors
        assert "8 finished run(s) are kept" in errors and "Run the same command to resume" in errors
    toy.wait_until(lambda: not toy.is_running(int(toy.calls(path)[-1][0])), 10)
    toy.wait_until(lambda: not list(tmp_path.glob("study_results/runs/*")), 10)
    (tmp_path / "habit").write_text("")
    resumed = run(path)
    assert same(resumed, unbroken) and resumed.full_solves == 16


def test_a_progress_callback_cancels_a_running_solver(tmp_path):
    path = toy.write_study(tmp_path, habit="time.sleep(60)")

    def cancel(done, expected):
        if toy.calls(path):
            raise InterruptedError

    with pytest.raises(InterruptedError):
        pf.analyze(pf.Study.load(path).problem, "form", progress=cancel, runner=pf.Runner(folder=tmp_path))
    assert not toy.is_running(int(toy.calls(path)[0][0]))


def test_a_full_disk_under_the_solver_is_no_failure_of_the_part(tmp_path, unbroken):
    """The solver leaves half a number and ends with status 0, and nothing more can be written there."""
    habit = "open('out.txt', 'w').write('STRESS 1.2'); os.symlink('/dev/full', '.room'); sys.exit(0)"
    path = toy.write_study(tmp_path, habit=HANG_AT_9.replace("time.sleep(60)", habit))
    with pytest.raises(pf.InputError, match=r"No space left on device\. Make room"):
        run(path, {"on_failed_evaluation": "count_as_failure"})
    (tmp_path / "habit").write_text("")
    resumed = run(path)
    assert same(resumed, unbroken) and resumed.full_solves == 16


def test_a_store_that_cannot_grow_keeps_what_it_has(tmp_path):
    import resource

    samples, limit = (24, 100_000) if _is_local(tmp_path) else (130, 30_000)
    path = toy.write_study(tmp_path, samples=samples)
    process = toy.start(path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    errors = process.communicate()[1]
    assert process.returncode == 2 and "the store of runs cannot be used" in errors and "to resume" in errors
    assert 0 < run(path).full_solves < samples and len(toy.calls(path)) == samples + 1


def test_two_studies_on_one_store(tmp_path, unbroken):
    path = toy.write_study(tmp_path)
    processes = [toy.start(path, *more) for more in ((), ("--set", "variables.load.mean=2000"))]
    first, second = (toy.answers(process.communicate()[0])[0] for process in processes)
    assert (first["pf"], second["pf"]) == (unbroken.pf, 1.0)
    assert run(path).full_solves == run(path, {"variables.load.mean": 2000}).full_solves == 0


def test_foreign_and_newer_stores_are_refused_untouched(tmp_path):
    (tmp_path / "text").write_text("not a database " * 100)
    with closing(sqlite3.connect(tmp_path / "other")) as other:
        other.execute("CREATE TABLE mine (x)")
    Store(tmp_path / "newer").close()
    with closing(sqlite3.connect(tmp_path / "newer")) as newer:
        newer.execute("PRAGMA user_version = 3")
    for name, message in (("text", "damaged"), ("other", "not a store"), ("newer", "Upgrade")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(pf.InputError, match=message):
            Store(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


def test_a_python_model_is_stored_only_if_it_lists_its_files(tmp_path):
    path = toy.write_study(tmp_path)
    (tmp_path / "bar.py").write_text(
        "import bar_law\ndef stress(load, area):\n    return bar_law.K * load / area\n"
    )
    (tmp_path / "bar_law.py").write_text("K = 1\n")
    model = {"kind": "python", "function": "bar.py:stress", "expensive": True}
    assert [run(path, {"model": model}).full_solves for _ in "12"] == [24, 24]
    assert [run(path, {"model": {**model, "files": []}}).full_solves for _ in "12"] == [24, 0]
    (tmp_path / "bar_law.py").write_text("K = 2.0\n")
    assert run(path, {"model": {**model, "files": []}}).pf == 1


def test_a_built_in_model_is_stored_by_its_table_and_its_deck(tmp_path):
    assert main(["example", "bracket_deck", str(tmp_path)]) == 0
    path, deck = tmp_path / "bracket_deck.toml", tmp_path / "bracket.inp"
    settings = {
        "model.fast": False,
        "analysis": [{"method": "mcs", "samples": 2, "limit_state": "stiffness"}],
    }
    first, second = run(path, settings), run(path, settings)
    assert (first.full_solves, second.full_solves) == (3, 0) and same(first, second)  # one sets up the shape
    deck.write_text(deck.read_text().replace("TIP, 2, -151.5", "TIP, 2, -303.0"))
    sags = [result.details["responses"]["sag"]["mean"] for result in (first, run(path, settings))]
    assert sags[1] == pytest.approx(2 * sags[0], rel=1e-3)


def test_export_and_a_surrogate_through_the_table(tmp_path):
    path = toy.write_study(tmp_path, samples=30, limit=130)
    run(path)
    assert main(["export", str(tmp_path / "study_results"), str(tmp_path / "runs.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 30
    for row in rows:
        assert float(row["stress"]) == pytest.approx(float(row["load"]) / float(row["area"]), rel=1e-5)
    table = {"kind": "run_table", "file": "runs.csv", "inputs": ["load", "area"], "outputs": ["stress"]}
    result = run(path, {"model": table}, "auto")
    assert result.beta == pytest.approx(toy.exact_beta(130), rel=0.02)
    assert result.alpha2["stress_fit"] < 0.02 and result.full_solves == 0


def test_a_table_that_does_not_explain_its_output_or_reach_the_failure_is_refused(tmp_path):
    x, hidden = np.random.default_rng(0).uniform(-1, 1, (2, 40))
    np.savetxt(tmp_path / "t.csv", np.c_[x, x + hidden, 2 * x], delimiter=",", header="x,y,z", comments="")
    with pytest.raises(pf.InputError, match="an input that is missing"):
        pf.RunTable(file=tmp_path / "t.csv", inputs=["x"], outputs=["y"])
    model = pf.RunTable(file=tmp_path / "t.csv", inputs={"x": "w / 1000"}, outputs={"twice": "z"})
    problem = pf.Problem({"w": pf.Normal(mean=0, std=1000)}, model, limit_state="10 - twice")
    with pytest.raises(pf.AnalysisError, match="x is far outside the runs"):
        pf.analyze(problem)
