"""The user's own model: loads, responses, reuse of factorisations, and faults of the description."""

import pickle
import shutil
import subprocess
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from mapped_meshes import box, mapped_mesh

import profes_py as pf
from profes_py import InputError, fe

EXAMPLES = Path(str(files("profes_py.examples")))
STEEL = {"youngs_modulus": 200.0, "poissons_ratio": 0.25, "density": 3.0, "expansion": 1e-3}
# 10 long, with a section of 2 by 1, and free to contract.
BAR = {
    "mesh": mapped_mesh("hexahedron20", (4, 2, 1), box(10, 2, 1)),
    "materials": [STEEL],
    "supports": [{"on": f"{axis}0", "direction": axis} for axis in "xyz"],
    "loads": [{"kind": "force", "on": "x1", "magnitude": 6.0, "direction": "x"}],
    "responses": {"stretch": {"quantity": "displacement_x", "point": [10, 1, 0.5]}},
}


def answers(model, **point):
    return model.solve(model.parameter_values(point))


def bar(**changes):
    return fe.FEModel(**BAR | changes)


def test_a_total_force_gives_a_uniform_stress_and_every_response_reads_it():
    responses = {
        "low": {"quantity": "stress_xx", "statistic": "min"},
        "peak": {"quantity": "von_mises", "on": "X1"},
        "strain": {"quantity": "strain_yy", "node": 101},
        "narrowing": {"quantity": "displacement_y", "statistic": "max_abs", "factor": 2},
        "held": fe.Response("reaction_x", on="x0"),
    }
    expected = {"low": 3, "peak": 3, "strain": -0.25 * 3 / 200, "narrowing": 3 / 200, "held": -6}
    assert answers(bar(responses=responses)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("load", "stretch"),
    [
        ({"kind": "pressure", "on": "x1", "magnitude": "a"}, -2 * 10 / 200),
        ({"kind": "traction", "on": "x1", "magnitude": "a", "direction": "-x"}, -2 * 10 / 200),
        ({"kind": "gravity", "magnitude": "a", "direction": [5, 0, 0]}, 3 * 2 * 100 / 400),
        ({"kind": "temperature", "rise": "a"}, 2 * 1e-3 * 10),
        ({"kind": "rotation", "rpm": "a * 30 / pi", "axis": "z", "origin": [0, 0]}, 3 * 4 * 1000 / 600),
        ({"kind": "rotation", "radians_per_second": "a", "axis": "y"}, 3 * 4 * 1000 / 600),
    ],
)
def test_each_load_stretches_a_bar_by_its_closed_form(load, stretch):
    model = bar(loads=load, materials=STEEL | {"poissons_ratio": 0})
    assert answers(model, a=2.0)["stretch"] == pytest.approx(stretch, rel=1e-3)


def test_two_materials_and_a_spring_act_in_series():
    model = bar(
        sets={"soft": {"x": [0, 2.5]}, "hard": {"x": [2.5, 10]}},
        materials=[
            {"on": "soft", "youngs_modulus": "E", "poissons_ratio": 0},
            {"on": "hard", "youngs_modulus": "4 * E", "poissons_ratio": 0},
        ],
        supports=BAR["supports"][1:],
        springs=[{"on": "x0", "stiffness": "k", "direction": "x"}],
    )
    assert answers(model, E=1e6, k=3.0)["stretch"] == pytest.approx(2 + 3e-6 * (2.5 + 7.5 / 4), rel=1e-5)
    assert answers(model, E=1.0, k=1e9)["stretch"] == pytest.approx(3 * (2.5 + 7.5 / 4), rel=1e-6)


def test_a_total_mass_on_a_light_bar_vibrates_as_on_a_spring():
    model = bar(
        materials=STEEL | {"youngs_modulus": 1e9, "density": 0},
        supports=[{"on": "y0", "direction": "y"}, {"on": "z0", "direction": "z"}],
        springs={"on": "x0", "stiffness": 8.0, "direction": "x"},
        masses={"on": "x1", "mass": "m"},
        responses={"f": {"quantity": "frequency"}},
    )
    assert answers(model, m=2.0)["f"] == pytest.approx(2 / (2 * np.pi), rel=1e-5)
    assert model.fields({"m": 2.0}).point_data["mode_shape"][:, 0] ** 2 == pytest.approx(1, rel=1e-4)


def test_only_a_new_stiffness_costs_a_factorisation_and_reuse_changes_no_answer():
    model = bar(
        materials=STEEL | {"youngs_modulus": "E", "poissons_ratio": "nu", "density": "rho"},
        supports=[{"on": "x0"}, {"on": "x1", "direction": "y", "displacement": "d"}],
        loads={"kind": "gravity", "magnitude": "g", "direction": "x"},
        shapes={"on": "y1", "offset": "t"},
        responses=BAR["responses"]
        | {"f": {"quantity": "frequency", "mode": 2}, "r": {"quantity": "reaction"}},
    )
    start = {"E": 200.0, "nu": 0.3, "rho": 1.0, "d": 0.1, "g": 1.0, "t": 0.0}
    steps = [({}, 1), ({"g": 3}, 0), ({"E": 77, "d": 2}, 0), ({"nu": 0.2}, 1), ({"t": 0.1, "E": 9}, 2)]
    # The first change of shape also takes the solve that sets it up.
    for changes, cost in [*steps, ({"rho": 5, "E": 3}, 0), ({"t": 0.1}, 0)]:
        point = start | changes
        found = model.evaluate({name: np.array([value], dtype=float) for name, value in point.items()}, 1)
        fresh = answers(pickle.loads(pickle.dumps(model)), **point)
        assert found.full_solves == cost
        assert {name: column[0] for name, column in found.values.items()} == pytest.approx(fresh, rel=1e-8)


def test_form_matches_the_closed_form_in_one_factorisation():
    model = bar(
        materials=STEEL | {"youngs_modulus": "E"},
        loads={"kind": "force", "on": "x1", "magnitude": "F", "direction": "x"},
    )
    variables = pf.Variables(E=pf.Lognormal(mean=200, cov=0.1), F=pf.Lognormal(mean=6, cov=0.1))
    result = pf.analyze(pf.Problem(variables, model, limit_state="0.24 - stretch"), pf.FORM())
    assert result.beta == pytest.approx(np.log(0.24 / 0.15) / np.sqrt(2 * np.log(1.01)), rel=1e-3)
    assert result.full_solves == 1


@pytest.mark.parametrize(
    ("changes", "key", "message"),
    [
        ({"deck": "a.inp"}, "", "exactly one of mesh"),
        ({"step": 1}, "step", "only to a deck"),
        ({"formulation": "plane_stress"}, "formulation", "3-D mesh"),
        ({"mesh": mapped_mesh("quad", (2, 2))}, "formulation", "is missing"),
        ({"materials": []}, "materials", "is missing"),
        ({"materials": STEEL | {"poissons_ratio": 0.5}}, "materials.1", "Poisson"),
        ({"materials": STEEL | {"thickness": 2}}, "materials.1", "no thickness"),
        ({"materials": STEEL | {"on": [1]}}, "materials", "element 2 has no material"),
        ({"materials": STEEL | {"modulus": 1}}, "materials.1.modulus", "unknown key"),
        ({"materials": STEEL | {"density": "1 +"}}, "materials.1.density", "."),
        ({"supports": BAR["supports"][:2]}, "supports", "translation along z"),
        ({"supports": [{"on": "x0"}, {"on": "x2"}]}, "supports.2.on", "no set 'x2'"),
        ({"supports": {"on": [7]}}, "supports.1", "no node 7"),
        ({"supports": {"on": "x0", "direction": "xy"}}, "supports.1.direction", "not known"),
        ({"loads": []}, "loads", "there are none"),
        ({"loads": {"kind": "rotation", "axis": "x"}}, "loads.1", "exactly one of rpm"),
        ({"loads": {"kind": "pressure", "on": "xm", "magnitude": 1}}, "loads.1", "covers no outer face"),
        ({"sets": {"far": {"x": 11}}}, "sets.far", "x from 0 to 10"),
        ({"sets": {"X0": {"x": 0}}}, "sets.X0", "already"),
        ({"sets": {"a": {"x": [2, 1]}}}, "sets.a.x", "lowest, highest"),
        ({"responses": {"a": {"quantity": "von_mises", "node": 5}}}, "responses.a", "no node 5"),
        ({"responses": {"a": {"quantity": "von_mises", "point": [11, 0, 0]}}}, "responses.a", "outside"),
        ({"responses": {"a": {"quantity": "stress_xx"}}}, "responses.a.statistic", "either sign"),
        ({"responses": {"a": {"quantity": "frequency", "node": 101}}}, "responses.a.node", "not apply"),
        ({"shapes": {"on": "x1", "offset": 1, "scale": 2}}, "shapes.1", "exactly one"),
        ({"shapes": {"on": "x1", "scale": 2}}, "shapes.1.center", "is missing"),
        ({"shapes": {"on": "x1", "offset": -20}}, "shapes", "inverted"),
    ],
)
def test_a_fault_is_named_at_its_key_before_any_solve(changes, key, message):
    with pytest.raises(InputError, match=message) as caught:
        bar(**changes)
    assert caught.value.key == key


def test_sets_by_radius_and_nearness():
    sets = {
        "ring": {"radius": 1.0, "center": [0, 1, 0], "axis": "x", "within": "x1"},
        "corner": {"near": [9, 9, 9], "x": [0, 5]},
    }
    model = bar(sets=sets)
    mesh = model.configuration(model.parameter_values({}))[0].mesh
    assert mesh.coordinates[mesh.node_rows("ring")].tolist() == [[10, 0, 0], [10, 1, 1], [10, 2, 0]]
    assert mesh.coordinates[mesh.node_rows("corner")].tolist() == [[5, 2, 1]]


def test_the_deck_example_follows_its_variables_and_lists_its_file():
    (model,) = pf.Study.load(EXAMPLES / "bracket_deck.toml").problem.models
    model = pickle.loads(pickle.dumps(model))
    nominal = answers(model, E=210e3, load=5000, R=15)
    scaled = answers(model, E=105e3, load=15000, R=15)
    assert scaled == pytest.approx({"peak": 3 * nominal["peak"], "sag": 6 * nominal["sag"]})
    assert answers(model, E=210e3, load=5000, R=16)["peak"] > 1.05 * nominal["peak"]
    assert [path.name for path in model.files] == ["bracket.inp"]


@pytest.mark.skipif(shutil.which("ccx") is None, reason="CalculiX (ccx) is not installed")
def test_the_deck_with_an_added_load_matches_calculix(tmp_path):
    text = (EXAMPLES / "bracket.inp").read_text()
    (tmp_path / "job.inp").write_text(
        text.replace("*CLOAD\n", "*CLOAD\nTIP, 3, 10.\n").replace("0., 0.3", "0., 0.2")
    )
    subprocess.run(["ccx", "-i", "job"], cwd=tmp_path, check=True, capture_output=True)
    table = np.loadtxt(tmp_path / "job.dat", skiprows=3)
    model = fe.FEModel(
        deck=EXAMPLES / "bracket.inp",
        parameters={"material": {"steel": {"poissons_ratio": 0.2}}},
        loads={"kind": "force", "on": "tip", "magnitude": 10, "direction": "z", "per_node": True},
        responses={axis: {"quantity": f"displacement_{axis}", "node": int(table[0, 0])} for axis in "xyz"},
    )
    assert list(answers(model).values()) == pytest.approx(table[0, 1:], rel=1e-5)


def test_an_unknown_deck_parameter_is_named_with_the_nearest():
    with pytest.raises(InputError, match=r"Did you mean 'material\.STEEL\.density'") as caught:
        fe.FEModel(deck=EXAMPLES / "bracket.inp", parameters={"material.STEL.density": 1}, responses={})
    assert caught.value.key == "parameters.material.STEL.density"
