"""The iterative solver against the direct one, its fallback, and its search for mechanisms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mapped_meshes import box, mapped_mesh
from scipy import sparse

import profes_py as pf
from profes_py import fe, machine
from profes_py.fe.assembly import assembly, recovery, solvers
from profes_py.fe.linalg import two_level
from profes_py.fe.linalg.blocks import BlockMatrix
from profes_py.fe.linalg.factor import Factor
from profes_py.fe.linalg.two_level import TwoLevel
from profes_py.fields import geometry

STEEL = fe.Material(210e3, 0.3, density=7.85e-9, expansion=1e-5)
LOADS = [fe.Pressure("y1", 3.0), fe.Gravity(1e7, "z"), fe.Temperature(20.0)]


def bent(x, y, z):
    return (3 + y) * np.sin(x), (3 + y) * np.cos(x), 1.5 * z


def part(cells="tetra10", counts=(5, 3, 3), shape=bent, material=STEEL, **changes):
    description = {"supports": [fe.Support("x0")], "loads": LOADS} | changes
    return fe.Structure(mapped_mesh(cells, counts, shape), [fe.Section(material)], **description)


@pytest.fixture
def large(monkeypatch):
    """Gives the system of a structure that passes for large, and by default too large to factorise."""

    def system(structure, *, roomy=False):
        monkeypatch.setattr(solvers, "FEWEST_ITERATED", 0)
        if not roomy:
            monkeypatch.setattr(assembly.Elimination, "factor_bytes", lambda _: 1e18)
        return fe.System(structure)

    return system


def assert_same(found, expected, tolerance=1e-8):
    for name in ("displacement", "von_mises", "reaction"):
        own = expected.values(name)
        assert np.abs(found.values(name) - own).max() <= tolerance * own.max()


@pytest.mark.parametrize(
    ("cells", "counts", "most_steps"),
    [
        ("tetra10", (6, 3, 3), 30),
        ("hexahedron20", (6, 3, 3), 30),
        ("hexahedron27", (4, 2, 3), 30),
        ("wedge15", (6, 3, 3), 35),
        ("pyramid13", (4, 2, 2), 45),
        (["hexahedron20", "wedge15"], (6, 3, 3), 35),
        ("tetra", (18, 6, 8), 45),
        ("hexahedron", (18, 6, 8), 35),
    ],
)
def test_iterating_gives_the_direct_solution_in_few_steps(large, cells, counts, most_steps):
    structure = part(cells, counts)
    expected, system = fe.System(structure).static(), large(structure)
    assert_same(system.static(), expected)
    assert isinstance(system.solver(), TwoLevel) and system.solver().probe_steps <= most_steps


@pytest.mark.parametrize(("cells", "counts"), [("tetra10", (5, 3, 3)), ("hexahedron", (12, 5, 6))])
def test_springs_ties_turning_nodes_and_oblique_supports_are_iterated_too(large, cells, counts):
    structure = part(cells, counts)
    first, *others = structure.mesh.node_sets["x1"].tolist()
    structure = replace(
        structure,
        supports=[fe.Support("x0"), fe.Support("xm", [0.0, 0.6, 0.8], 1e-3)],
        springs=[fe.Spring("z1", 1e3, "z"), fe.Spring([first], 1e4, "rx")],
        equations=[
            fe.Equation([(node, "x", 1.0), (first, "x", -1.0), (first, "rx", 0.1)]) for node in others[::3]
        ],
    )
    expected, system = fe.System(structure).static(), large(structure)
    assert_same(system.static(), expected)
    assert isinstance(system.solver(), TwoLevel) and system.solver().probe_steps < 50


@pytest.mark.parametrize(("length", "modulus"), [(1e-6, 1e30), (1e6, 1e-30)])
def test_the_units_do_not_matter(large, length, modulus):
    structure = part(
        shape=box(3 * length, length, length), material=fe.Material(modulus, 0.3), loads=LOADS[:1]
    )
    expected = fe.System(structure).static()
    assert_same(large(structure).static(), expected)


def test_a_wall_whose_corners_are_all_held_needs_no_coarse_level(large):
    structure = part(
        counts=(5, 1, 3),
        supports=[
            fe.Support("y0"),
            fe.Support("y1", "y", 0.01),
            fe.Support("y1", "x"),
            fe.Support("y1", "z"),
        ],
    )
    expected = fe.System(structure).static()
    assert_same(large(structure).static(), expected)


def hinged(cells, shape):
    """Two blocks that share one straight edge. The load leaves the second alone."""
    whole = mapped_mesh(cells, (6, 6, 3), box(2, 2, 1))
    (own,), points = whole.cells, whole.coordinates
    centres = points[own.nodes].mean(axis=1)
    kept = whole.nodes.ids[own.nodes[(centres[:, 0] < 1) == (centres[:, 1] < 1)]]
    points = points + shape * np.sin(3 * points[:, [1, 2, 0]]) * np.hypot(*(points[:, :2] - 1).T)[:, None]
    mesh = fe.Mesh(points, [fe.Block(cells, kept)], whole.nodes.ids, {"x0": whole.node_sets["x0"]})
    loaded = kept[np.argmin(np.abs(points[whole.nodes.rows(kept[:, 0])] - 0.5).sum(axis=1)), 0]
    return fe.Structure(
        mesh, [fe.Section(STEEL)], supports=[fe.Support("x0")], loads=[fe.Force([loaded], 1.0, "z")]
    )


@pytest.mark.parametrize("cells", ["tetra10", "hexahedron"])
@pytest.mark.parametrize("curvature", [0.0, 0.08])
def test_a_hinge_is_found_even_if_no_load_moves_it(large, cells, curvature):
    with pytest.raises(pf.InputError, match="next to nothing holds node"):
        large(hinged(cells, curvature)).static()


def test_a_part_without_supports_is_refused_by_name(large):
    with pytest.raises(pf.InputError, match="free to move as a rigid body"):
        large(part(supports=[fe.Support("x0", "y")])).static()


SLOW = {
    "thin": {"counts": (10, 1, 10), "shape": box(10, 0.02, 10), "loads": LOADS[:1]},
    "incompressible": {"material": fe.Material(10, 0.4999), "loads": LOADS[:1]},
}


@pytest.mark.parametrize("case", SLOW)
def test_a_slow_iteration_gives_way_to_a_factorisation(large, case):
    structure = part(**SLOW[case])
    expected, system = fe.System(structure).static(), large(structure, roomy=True)
    assert_same(system.static(), expected)
    assert isinstance(system.solver(), Factor)


def test_a_slow_iteration_goes_on_if_no_factor_fits_and_is_refused_if_it_never_ends(large, monkeypatch):
    structure = part(**SLOW["incompressible"])
    expected, system = fe.System(structure).static(), large(structure)
    assert_same(system.static(), expected, 1e-7)
    assert system.solver().probe_steps > 100
    monkeypatch.setattr(two_level, "MOST_STEPS", 50)
    with pytest.raises(machine.TooLarge, match=r"did not converge .* needs about [\d,]+ GB"):
        large(structure).static()


def test_a_solution_whose_true_residual_is_large_is_refused(large, monkeypatch):
    system = large(part())
    solver = system.solver()
    iterates = two_level.iterates
    monkeypatch.setattr(
        two_level,
        "iterates",
        lambda *given, **options: (
            step._replace(error=0.0) for index, step in enumerate(iterates(*given, **options)) if index > 3
        ),
    )
    with pytest.raises(pf.SampleError, match="not solved accurately"):
        solver.solve(np.ones(solver.matrix.shape[0]))


@pytest.mark.parametrize(
    ("changes", "prestressed"),
    [
        ({"shape": box(4, 1, 1), "cells": "hexahedron20"}, False),  # its modes come in equal pairs
        ({"supports": [], "loads": []}, False),
        ({"loads": [fe.Rotation(1e5, "z")]}, True),
        ({"cells": "hexahedron", "counts": (12, 5, 6), "masses": [fe.PointMass("x1", 1e-9)]}, False),
    ],
)
def test_the_lowest_modes_are_those_of_the_direct_solver(large, monkeypatch, changes, prestressed):
    structure = part(**changes)
    expected = fe.System(structure).modal(5, prestressed=prestressed)
    monkeypatch.setattr(Factor, "__init__", None)
    found = large(structure).modal(5, prestressed=prestressed)
    assert found.frequencies == pytest.approx(expected.frequencies, rel=1e-8)
    assert found.rigid_modes == expected.rigid_modes


def test_a_part_that_its_load_buckles_has_no_iterated_frequency_and_the_same_buckling_factor(large):
    structure = part("hexahedron20", (10, 2, 2), box(12, 1, 1.3), loads=[fe.Traction("x1", -600.0, "x")])
    expected = fe.System(structure).buckling(1).factors
    assert large(structure).buckling(1).factors == pytest.approx(expected, rel=1e-7) and expected[0] < 1
    with pytest.raises(pf.SampleError, match="buckles"):
        large(structure).modal(2, prestressed=True)


def test_threads_and_batches_change_no_digit(large, monkeypatch):
    monkeypatch.setattr(assembly, "_BATCH_ENTRIES", 9_000)
    monkeypatch.setattr(recovery, "_BATCH_NODES", 100)
    monkeypatch.setattr(geometry, "_BATCH_POINTS", 40)
    found = []
    for count in (1, 2):
        monkeypatch.setattr(machine, "threads", lambda count=count: count)
        found.append(large(part()).static().values("von_mises"))
    assert np.array_equal(*found)
    monkeypatch.undo()
    assert found[0] == pytest.approx(fe.System(part()).static().values("von_mises"), rel=1e-7)


@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 9))
def test_a_block_matrix_acts_as_the_matrix_that_it_was_made_from(seed, nodes, width):
    rng, size = np.random.default_rng(seed), 3 * nodes
    dense, added, basis = rng.standard_normal((3, size, size)) * (rng.random((3, size, size)) < 0.15)
    dense, added = dense + dense.T, added + added.T
    free = np.flatnonzero(np.append(True, rng.random(size - 1) < 0.8))
    blocks = BlockMatrix.of(sparse.csr_array(dense)).plus(sparse.csr_array(added))
    blocks = blocks.transformed(sparse.csr_array(basis)).restricted(free)
    expected, vectors = (basis.T @ (dense + added) @ basis)[free][:, free], rng.random((len(free), width))
    assert blocks @ vectors == pytest.approx(expected @ vectors, abs=1e-10)
    assert blocks.diagonal() == pytest.approx(expected.diagonal(), abs=1e-10)
    assert blocks.on_span(vectors.T) == pytest.approx(vectors.T @ expected @ vectors, abs=1e-9)
