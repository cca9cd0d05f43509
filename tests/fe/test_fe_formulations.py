"""A formulation other than the continuum: more freedoms, and a stiffness that is not linear in thickness."""

from dataclasses import replace

import numpy as np
import pytest
from mapped_meshes import box, mapped_mesh

import profes_py as pf
from profes_py import fe
from profes_py.fe.formulations.choice import FORMULATIONS
from profes_py.fe.formulations.continuum import Continuum
from profes_py.fe.formulations.formulation import Formulation


class Cubed(Continuum):
    """A continuum whose stiffness goes with the cube of its thickness, as a plate's in bending does."""

    @property
    def stiffness_coefficients(self):
        return super().stiffness_coefficients * self.sections.thickness[self.cells.span, None] ** 2

    def internal_forces(self, motion):
        return super(Continuum, self).internal_forces(motion)


class Turning(Continuum):
    """A continuum whose nodes also turn about z. Each node's rotation is tied to the element's own."""

    @staticmethod
    def freedoms(dimension):
        return (0, 1, 5)

    def stiffness(self, coefficients, elements):
        plane = super().stiffness(coefficients, elements)
        count, nodes = len(plane), plane.shape[-1]
        x, y = self.geometry.blocks[self.block].gradients[elements].mean(axis=1).transpose(2, 0, 1)
        gaps = np.zeros((count, nodes, 3, nodes))
        gaps[:, :, 0], gaps[:, :, 1], gaps[:, :, 2] = y[:, None] / 2, -x[:, None] / 2, np.eye(nodes)
        matrices = np.einsum("e,enia,enjb->eijab", 1e-9 * coefficients[:, 1], gaps, gaps)
        matrices[:, :2, :2] += plane
        return matrices

    internal_forces = Formulation.internal_forces

    def recover(self, source, station, elements, state):
        return super().recover(source, station, elements, state._replace(motion=state.motion[..., :2]))


def strip(fast):
    return fe.FEModel(
        mesh=mapped_mesh("quad", (4, 1), box(10, 1)),
        formulation="plane_stress",
        materials={"youngs_modulus": 100, "poissons_ratio": 0, "thickness": "t"},
        supports={"on": "x0"},
        loads={"kind": "force", "on": "x1", "magnitude": 1, "direction": "x"},
        responses={"stretch": {"quantity": "displacement"}},
        fast=fast,
    )


def test_a_factorisation_is_reused_only_as_the_formulation_says_that_it_scales(monkeypatch):
    monkeypatch.setitem(FORMULATIONS, "continuum", Cubed)
    t = np.array([1.0, 2.0, 0.5])
    found = strip(fast=True).differentiate({"t": t}, 3)
    assert found.values["stretch"] == pytest.approx(0.1 / t**3)
    assert found.derivatives["stretch"]["t"] == pytest.approx(-0.3 / t**4)
    assert found.full_solves == 1


def test_blocks_with_different_freedoms_share_nodes_and_rigid_motions(monkeypatch):
    whole = mapped_mesh("quad", (4, 2), box(4, 2))
    quads = whole.nodes.ids[whole.cells[0].nodes]
    triangles = np.vstack([quads[4:, [0, 1, 2]], quads[4:, [0, 2, 3]]])
    mesh = replace(
        whole,
        blocks=[fe.Block("quad", quads[:4]), fe.Block("triangle", triangles)],
        element_sets={},
        face_sets={},
    )
    free = fe.Structure(mesh, [fe.Section(fe.Material(100, 0.3))], kind="plane_stress")
    loaded = replace(free, supports=[fe.Support("x0")], loads=[fe.Force("x1", 1.0, "y")])
    plain = fe.System(loaded).static()

    monkeypatch.setitem(FORMULATIONS, "incompatible", Turning)
    mesh = replace(mesh, blocks=[replace(mesh.blocks[0], kind="incompatible"), mesh.blocks[1]])
    free, loaded = replace(free, mesh=mesh), replace(loaded, mesh=mesh)
    turning = fe.System(loaded).static()
    assert turning.assembly.freedoms.size == 2 * len(mesh.nodes.ids) + len(np.unique(quads[:4]))
    for name in ("displacement_y", "von_mises", "reaction_x"):
        assert turning.values(name) == pytest.approx(plain.values(name), rel=1e-6, abs=1e-7)
    assembly = fe.System(free).assembly
    rigid, turns = assembly.free_motions.shapes, assembly.freedoms.kinds == 5
    assert rigid.shape[1] == 3
    assert np.abs(rigid[turns]).max() > 0.1
    assert (
        np.abs((assembly.stiffness @ rigid)[turns]).max() < 1e-12 * assembly.stiffness.diagonal()[turns].max()
    )
    with pytest.raises(pf.InputError, match="rotation about z"):
        fe.System(replace(loaded, supports=[fe.Support([whole.nodes.ids[0]])])).static()
