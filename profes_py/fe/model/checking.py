"""Finds the faults of a description before anything is solved, and places each at its study key."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from profes_py.errors import InputError, SampleError, under_key
from profes_py.fe.analyses.static import Solution
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.assembly.constraints import constraints_of, no_rotation, springs_of
from profes_py.fe.assembly.load_vectors import load_vector
from profes_py.fe.description.isotropic import Material
from profes_py.fe.description.loads import Pressure, Temperature
from profes_py.fe.description.sections import require
from profes_py.fe.description.shell_section import ShellSection
from profes_py.fe.description.structure import Structure
from profes_py.fe.formulations.beam import Beam
from profes_py.fe.formulations.choice import formulations_of
from profes_py.fe.formulations.shell import Shell
from profes_py.fe.model.entries import Entry
from profes_py.fe.model.review import preload_of
from profes_py.fe.model.section_entries import SECTION_LISTS
from profes_py.fields.folds import Folds
from profes_py.fields.reading import Reader
from profes_py.fields.responses import Response


@contextmanager
def as_input(key: str) -> Iterator[None]:
    """With every formula at a harmless value, what would fail a sample is a fault of the input."""
    with under_key(key):
        try:
            yield
        except SampleError as error:
            raise InputError(f"{error}.") from None


def checked_assembly(
    bare: Assembly, structure: Structure, entries: Mapping[str, Sequence[Entry]], values: Mapping[str, float]
) -> Assembly:
    """The equations of `structure`. `bare` are any on the same mesh."""
    mesh = bare.mesh
    for group, listed in entries.items():
        for entry in listed:
            with as_input(entry.key):
                part = entry.built(values)
                if group in SECTION_LISTS:
                    mesh.element_rows(part.on)
                    part.check()
                if group == "materials" and not mesh.has_structural:
                    _ = bare.updated(replace(bare.structure, sections=[replace(part, on=None)])).formulations
                elif group == "supports":
                    constraints_of(
                        replace(
                            structure,
                            supports=[
                                replace(part, displacement=0.0) if np.shape(part.direction) == (6,) else part
                            ],
                            equations=(),
                        ),
                        bare.freedoms,
                    )
                elif group == "springs":
                    springs_of(replace(structure, springs=[part]), bare.freedoms, bare.geometry.points)
                elif group == "masses":
                    mesh.node_rows(part.on)
    if mesh.has_structural and structure.sections:
        _check_sections(replace(bare, structure=structure, known_stiffness=None), entries)
    with as_input("supports"):
        assembly = bare.updated(structure)
        assembly.elimination.prescribed(assembly.constraints.values)
    with as_input("materials"):
        _ = assembly.formulations
    for entry in entries["supports"]:
        with as_input(entry.key):
            support = entry.built(values)
            rows = mesh.node_rows(support.on)
            if np.shape(support.direction) == (6,) and (assembly.freedoms.numbers[rows, 3:] < 0).all():
                raise no_rotation(mesh, int(rows[0]))
    with as_input("masses"):
        _ = assembly.point_masses
    for entry in entries["loads"]:
        with as_input(entry.key):
            load_vector(assembly, [load := entry.built(values)])
            if isinstance(load, Temperature):
                _check_heated(assembly, load)
    return assembly


def _check_sections(assembly: Assembly, entries: Mapping[str, Sequence[Entry]]) -> None:
    with as_input(next((group for group in ("shells", "beams") if entries[group]), "materials")):
        sections = assembly.sections
    groups = {"shell": "shells", "membrane": "shells", "beam": "beams", "rod": "beams"}
    for block, (cells, kind) in enumerate(
        zip(assembly.mesh.cells, formulations_of(assembly.mesh), strict=True)
    ):
        with as_input(groups.get(cells.kind, "materials")):
            _ = kind(assembly.structure, sections, assembly.geometry, block).stiffness_coefficients


def _check_heated(assembly: Assembly, load: Temperature) -> None:
    """Temperatures are those of nodes, so they spread from a set of elements to the members that join it."""
    mesh = assembly.mesh
    if not isinstance(load.on, str) or load.on in mesh.node_sets or load.on not in mesh.element_sets:
        return
    nodes, elements = mesh.node_rows(load.on), mesh.elements.ids[mesh.element_rows(load.on)]
    for each in (each for each in assembly.formulations if isinstance(each, Beam)):
        touched = np.isin(each.cells.nodes, nodes).any(axis=1) & ~np.isin(each.ids, elements)
        if (touched := touched & (each.table.expansion[:, 0] != 0)).any():
            raise InputError(
                f"heats the nodes of '{load.on}', and so would heat element {each.ids[touched.argmax()]} "
                "too. Give the members that stay cold an expansion of 0, or name a set of nodes."
            )


def check_ply_directions(assembly: Assembly) -> None:
    for each in assembly.formulations:
        if isinstance(each, Shell) and (turned := each.turned_by_default()) is not None:
            raise InputError(
                f"needs a direction for the angle of zero. The default, x, is square to element "
                f"{turned}. Give one that lies along all the elements, such as a tube's axis.",
                "shells",
            )


def check_responses(assembly: Assembly, responses: Mapping[str, Response]) -> None:
    structure, still = assembly.structure, np.zeros(assembly.freedoms.size)
    for name, response in responses.items():
        loaded = response.is_static or preload_of(response, structure).prestressed
        with as_input(f"responses.{name}"):
            loads = structure.loads_in(response.load_case) if loaded else ()
            if response.is_static:
                Reader.of(response, assembly.domain).read(Solution(assembly, (), still, None))
            elif response.is_frequency:
                for each in assembly.formulations:
                    require(each.mass_coefficients, each.ids, "density", "a frequency")
        if loaded and assembly.free_motions.description:
            raise InputError(
                f"{assembly.free_motions.description}. Add supports that prevent this.", "supports"
            )
        if loaded and not loads and not assembly.constraints.values.any():
            raise InputError(f"there are none, and the response {name} needs some. Add a load.", "loads")


def check_normals(assembly: Assembly, responses: Mapping[str, Response]) -> None:
    """A mesher may leave neighbouring shells with opposite normals. Refuse that wherever the side matters."""
    mesh, structure = assembly.mesh, assembly.structure
    shells = [each for each in structure.sections if isinstance(each, ShellSection)]
    if not shells or not len(flipped := Folds.of(mesh, mesh.coordinates).flipped):
        return
    sided = [
        mesh.element_rows(each.on)
        for each in shells
        if len(each.plies) > 1 or np.any(each.offset) or not isinstance(each.plies[0].material, Material)
    ]
    sided += [mesh.face_rows(load.on)[:, 0] for load in structure.every_load if isinstance(load, Pressure)]
    nodes = [mesh.nodes_of(rows) for rows in sided]
    nodes += [flipped for each in responses.values() if each.layer in ("top", "bottom")]
    if nodes and len(found := np.intersect1d(flipped, np.concatenate(nodes))):
        raise InputError(
            f"has shells whose normals point opposite ways at node {mesh.nodes.ids[found[0]]}, so a "
            "pressure, an "
            "offset, a ply or a layer would change sides there. Reverse the normals of one of them in "
            "the mesher.",
            "mesh",
        )
