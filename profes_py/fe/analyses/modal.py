"""Natural frequencies and mode shapes, unloaded or about a static solution."""

import numpy as np

from profes_py.arrays import Floats
from profes_py.errors import InputError, SampleError
from profes_py.fe.analyses.equations import Equations
from profes_py.fe.analyses.static import Solution
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.assembly.prestress import prestress_matrix
from profes_py.fe.assembly.solvers import large_solver
from profes_py.fe.linalg.conjugate import dots
from profes_py.fe.linalg.eigen import is_dense, lowest_vectors
from profes_py.fe.linalg.factor import SOFTEST, mechanism_error
from profes_py.fe.linalg.lobpcg import iterated_vectors
from profes_py.fe.linalg.matrix import LinearSolver, Matrix, Operator
from profes_py.fe.linalg.two_level import TwoLevel
from profes_py.fields.solution import Modes
from profes_py.machine import TooLarge, require_memory

# A free body's stiffness is made definite by adding this much mass, relative to the two diagonals.
_SHIFT = 1e-9
_ITERATED_SHIFT = 1e-6  # larger, since an iteration is slow on motions that are all but free


def lowest_modes(equations: Equations, count: int, preload: Solution | None = None) -> Modes:
    """The lowest elastic modes. Motions as a rigid body are found from the supports, and projected out."""
    assembly, elimination = equations.assembly, equations.assembly.elimination
    if assembly.is_large_solid:
        require_memory(1.5 * assembly.demand.solve_bytes, "finding the modes of this model")
    mass = elimination.reduced(assembly.mass)
    massive = np.flatnonzero(mass.diagonal() > 0)
    if not len(massive):
        raise InputError(
            "nothing that can move has mass. Give a density or a point mass, or remove supports."
        )
    rigid = _unit_mass(
        assembly.free_motions.shapes[elimination.free], mass, assembly.free_motions.description
    )
    added = None if preload is None else prestress_matrix(assembly, preload.displacement, preload.loads)
    try:
        if assembly.is_large_solid and not equations.is_factorised and not is_dense(len(massive), count):
            stiffness, shift, solver = _large_solver(assembly, added, mass, bool(rigid.size), count)
        else:
            stiffness, shift, solver = _direct_solver(equations, added, mass, bool(rigid.size))
    except InputError as error:
        if preload is None or isinstance(error, TooLarge):
            raise
        raise SampleError("the structure buckles under its loads, so it has no frequency") from None
    momenta = mass @ rigid

    def elastic(motion: Floats) -> Floats:
        return np.asarray(motion - rigid @ (momenta.T @ motion))

    def flexibility(loads: Floats) -> Floats:
        balanced = loads - momenta @ (rigid.T @ loads)
        return elastic(solver.solve(balanced))

    if isinstance(solver, TwoLevel) and not is_dense(len(massive), count):
        shapes, checked = iterated_vectors(solver, mass, count, elastic), True
    else:
        shapes, checked = lowest_vectors(flexibility, stiffness, mass, shift, count), False
    shapes = shapes / np.sqrt(_energies(mass, shapes))
    squares = _energies(stiffness, shapes)
    softness = squares / (stiffness.diagonal() @ shapes**2)
    if softness.min() < SOFTEST:
        raise mechanism_error(elimination.name_of_free(int(np.abs(shapes[:, softness.argmin()]).argmax())))
    if not (checked or _energies(mass, flexibility(mass @ shapes) * (squares + shift) - shapes).max() < 1e-6):
        raise SampleError("the natural frequencies did not converge. Ask for fewer modes")
    order = np.argsort(squares)
    vectors = (elimination.basis @ shapes[:, order]).T
    frequencies = np.sqrt(squares[order]) / (2 * np.pi)
    return Modes(frequencies, vectors, assembly.freedoms.translations(), rigid.shape[1])


def _direct_solver(
    equations: Equations, added: Matrix | None, mass: Matrix, is_free: bool
) -> tuple[Operator, float, LinearSolver]:
    """The stiffness with what a preload has `added`, the shift, and the solver for the shifted stiffness."""
    elimination = equations.assembly.elimination
    stiffness = elimination.reduced(equations.stiffness)
    if added is not None:
        stiffness = Matrix(stiffness + elimination.reduced(added))
        return stiffness, 0.0, elimination.factorised(stiffness)
    if not is_free:
        return stiffness, 0.0, equations.solver(direct=True)
    shift = _SHIFT * _usual_ratio(stiffness, mass)
    return stiffness, shift, elimination.factorised(Matrix(stiffness + shift * mass))


def _large_solver(
    assembly: Assembly, added: Matrix | None, mass: Matrix, is_free: bool, count: int
) -> tuple[Operator, float, LinearSolver]:
    """As `_direct_solver`, but the solver may be the iterative one."""
    elimination, blocks = assembly.elimination, assembly.block_stiffness
    stiffness = shifted = elimination.reduced_blocks(blocks if added is None else blocks.plus(added))
    shift = _ITERATED_SHIFT * _usual_ratio(stiffness, mass) if is_free else 0.0
    if is_free:
        added = Matrix(shift * assembly.mass)
        shifted = elimination.reduced_blocks(blocks.plus(added))

    def reduced() -> Matrix:
        return elimination.reduced(
            assembly.stiffness if added is None else Matrix(assembly.stiffness + added)
        )

    solves = 1.5 * (count + 3)  # LOBPCG takes as long as so many
    return (
        stiffness,
        shift,
        large_solver(assembly.freedoms, elimination, shifted, reduced, solves, compare=True),
    )


def _usual_ratio(stiffness: Operator, mass: Matrix) -> float:
    massive = mass.diagonal() > 0
    return float(np.median(stiffness.diagonal()[massive] / mass.diagonal()[massive]))


def _energies(matrix: Operator, shapes: Floats) -> Floats:
    return dots(shapes, matrix @ shapes)


def _unit_mass(rigid: Floats, mass: Matrix, description: str) -> Floats:
    values, vectors = np.linalg.eigh(rigid.T @ (mass @ rigid))
    if len(values) and values[0] <= 1e-13 * values[-1]:
        raise InputError(f"{description}, and some free motion has no mass. Add supports or a density.")
    return np.asarray(rigid @ vectors / np.sqrt(values))
