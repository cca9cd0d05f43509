"""Nodal stress and strain: each formulation gives them in its elements, and they are averaged at the nodes.

Components are xx, yy, zz, xy, yz, xz. Shear strains are tensor components, half the engineering ones, and
strain includes thermal expansion. Only the elements that touch the nodes asked for are visited.
"""

from collections.abc import Sequence

import numpy as np

from profes_py.arrays import Floats, Integers
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.description.loads import Load
from profes_py.fe.formulations.formulation import ElementState
from profes_py.fields.domain import Side
from profes_py.fields.quantities import Source
from profes_py.machine import batches, in_threads

_BATCH_NODES = 16_000  # of elements, so that a batch stays in the processor's cache


def recovered(
    assembly: Assembly,
    source: Source,
    side: Side,
    displacement: Floats,
    rise: Floats | None,
    loads: Sequence[Load],
) -> Floats:
    """A field by (row, component)."""
    labels = side.nodes if side.keys is None else side.keys
    distinct, asked = np.unique(labels, return_inverse=True)
    spare = len(distinct)  # the place that all the corners which were not asked for share
    place_of_node = np.full(len(assembly.mesh.nodes.ids), spare)
    place_of_node[side.nodes] = asked
    allowed = np.zeros(len(assembly.mesh.elements.ids), dtype=bool)
    allowed[side.elements] = True

    def in_elements(part: tuple[int, Integers]) -> tuple[Integers, Floats]:
        (block, rows), formulation = part, assembly.formulations[part[0]]
        if side.keys is None:
            places = place_of_node[formulation.cells.nodes[rows]].ravel()
        else:
            keys = side.corners[block][rows].ravel()
            places = np.minimum(np.searchsorted(distinct, keys), spare - 1)
            places[distinct[places] != keys] = spare
        state = ElementState(displacement[assembly.freedoms.blocks[block][rows]], rise, loads)
        return places, formulation.recover(source, side.station, rows, state).reshape(len(places), -1)

    parts = []
    for block, cells in enumerate(assembly.mesh.cells):
        rows = np.flatnonzero((place_of_node < spare)[cells.nodes].any(axis=1) & allowed[cells.span])
        size = len(rows) if cells.is_structural else _BATCH_NODES // cells.nodes.shape[1]
        parts += [(block, rows[batch]) for batch in batches(len(rows), size)]
    sums, counts = None, np.zeros(spare + 1)
    for places, values in in_threads(in_elements, parts):
        sums = np.zeros((values.shape[1], spare + 1)) if sums is None else sums
        np.add.at(counts, places, 1.0)
        for total, column in zip(sums, np.ascontiguousarray(values.T), strict=True):
            np.add.at(total, places, column)
    if sums is None:  # none of these nodes has an element there
        return np.zeros((len(asked), 6))
    return np.asarray((sums / np.maximum(counts, 1)).T[asked])
