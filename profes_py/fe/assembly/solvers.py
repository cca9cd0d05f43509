"""The choice between the direct and the iterative solver, by counts of their work and never by a clock."""

from collections.abc import Callable
from contextlib import suppress

from profes_py import machine
from profes_py.fe.assembly.coarse import coarse_space
from profes_py.fe.assembly.elimination import Elimination
from profes_py.fe.assembly.freedoms import Freedoms
from profes_py.fe.linalg.blocks import BlockMatrix
from profes_py.fe.linalg.matrix import Matrix, Preconditioner
from profes_py.fe.linalg.two_level import MOST_STEPS, Stalled, TwoLevel

# Below this a factorisation takes a few seconds, and no longer than iterating.
FEWEST_ITERATED = 40_000
MANY_SOLVES = 60.0  # about as many as Lanczos takes for a few modes
# Seconds on one core, as benchmarks/large_parts.py shows them. Only their ratios decide anything.
_STEP_PER_BLOCK, _FACTOR_PER_OPERATION, _FACTOR_PER_ENTRY, _SUBSTITUTION_PER_ENTRY = 9e-8, 2.5e-11, 5e-8, 3e-9
_QUICK_STEPS = 35  # up to this many, iterating wins without a count of the factorisation's work
USUAL_STEPS = 14
_MOST_COMPARED = 400_000  # unknowns; beyond them the count itself takes too long
_STEPS_PER_SOLVE = 2.0  # as a multiple of those of the solver's probe
_WARM_SUBSTITUTIONS = 3  # for a solve with a similar stiffness's factor, from a good start


def is_large_solid(freedoms: Freedoms) -> bool:
    """Whether to try iterating. The factor of a shell or a plane model is small, and iterating on it slow."""
    rotations = int((freedoms.kinds > 2).sum())
    mesh = freedoms.mesh
    solid = sum(cells.nodes.size for cells in mesh.cells if not cells.is_structural)
    return (
        mesh.dimension == 3
        and freedoms.size >= FEWEST_ITERATED
        and rotations < 0.05 * freedoms.size
        and solid > 0.8 * sum(cells.nodes.size for cells in mesh.cells)
    )


def step_seconds(blocks: int) -> float:
    return _STEP_PER_BLOCK * blocks


def factor_seconds(elimination: Elimination, substitutions: float = 0.0) -> float:
    ordering = elimination.ordering
    per_entry = _FACTOR_PER_ENTRY + substitutions * _SUBSTITUTION_PER_ENTRY
    return _FACTOR_PER_OPERATION * ordering.operations + per_entry * ordering.entries


def large_solver(
    freedoms: Freedoms,
    elimination: Elimination,
    blocks: BlockMatrix,
    reduced: Callable[[], Matrix],
    solves: float,
    *,
    compare: bool = False,
) -> Preconditioner:
    """The iterative solver, or the direct one where that would be quicker for about so many solves.

    `blocks` and `reduced` are the same matrix, in the forms that the two take. Unless asked to `compare` them
    first, it counts the work of a factorisation only once the iteration proves slow.
    """

    def is_quicker(steps: float) -> bool:
        if not machine.fits(elimination.factor_bytes()):
            return True
        iterating = solves * _STEPS_PER_SOLVE * steps * step_seconds(len(blocks.blocks))
        return iterating < factor_seconds(elimination, solves * _WARM_SUBSTITUTIONS)

    def patience(steps: float) -> bool:
        return steps <= _QUICK_STEPS or is_quicker(steps)

    if not compare or freedoms.size > _MOST_COMPARED or is_quicker(USUAL_STEPS):
        with suppress(Stalled):
            coarse = coarse_space(freedoms, elimination, blocks)
            return TwoLevel(blocks, coarse, elimination.name_of_free, patience)
    machine.require_memory(
        elimination.factor_bytes(),
        f"the iterative solver did not converge in {MOST_STEPS:,} steps, and the direct one",
        "Look for parts joined at one node or edge only. Model thin walls as shells, or use a machine with "
        "more memory.",
    )
    return elimination.factorised(reduced())
