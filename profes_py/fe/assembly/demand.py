"""About how much time and memory a structure's solves take, judged from its mesh before any is made.

The constants are those that benchmarks/large_parts.py measures, on one core.
"""

from typing import NamedTuple

from profes_py.fe.assembly.coarse import CLUSTER_NODES, corner_nodes
from profes_py.fe.assembly.elimination import Elimination
from profes_py.fe.assembly.freedoms import Freedoms
from profes_py.fe.assembly.solvers import USUAL_STEPS, factor_seconds, is_large_solid, step_seconds

_SECONDS_PER_ENTRY = 1.2e-8  # of the elements' matrices, to assemble them and to recover a stress
_SOLVE_BYTES_PER_BLOCK, _STUDY_BYTES_PER_BLOCK = 300, 480
_STUDY_BYTES_PER_UNKNOWN = 2_600  # for the span, the solutions and the reduced models
_COARSE_ENTRIES = 20.0  # in the coarse factor of a compact part, times its unknowns to the power of 4/3
_FIRST_STEPS, _WARM_STEPS = 5 * USUAL_STEPS, 9  # the first solve includes its set-up


class Demand(NamedTuple):
    """The seconds of a first solve and of each later one in a study, and the bytes that either needs."""

    first_seconds: float
    later_seconds: float
    solve_bytes: float
    study_bytes: float


def demand_of(freedoms: Freedoms, elimination: Elimination) -> Demand:
    assembling = _SECONDS_PER_ENTRY * sum(len(each) * each[0].size ** 2 for each in freedoms.blocks)
    kept = _STUDY_BYTES_PER_UNKNOWN * freedoms.size
    if not is_large_solid(freedoms):
        factor, substitutions = factor_seconds(elimination), factor_seconds(elimination, _WARM_STEPS)
        own = elimination.factor_bytes()
        return Demand(assembling + factor, assembling + substitutions - factor, own, 2 * own + kept)
    blocks = (freedoms.topology.neighbours.nnz + freedoms.topology.node_count) // 2
    corners = corner_nodes(freedoms.mesh)
    coarse = 24 * freedoms.topology.node_count / CLUSTER_NODES if corners is None else 3 * corners.sum()
    factor, step = 4 * _COARSE_ENTRIES * float(coarse) ** (4 / 3), step_seconds(blocks)
    return Demand(
        assembling + _FIRST_STEPS * step,
        assembling + _WARM_STEPS * step,
        factor + _SOLVE_BYTES_PER_BLOCK * blocks,
        factor + _STUDY_BYTES_PER_BLOCK * blocks + kept,
    )
