"""Solutions by superposition: loads that are a sum of earlier ones on the same stiffness need no solve."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from profes_py.arrays import Floats
from profes_py.fe.assembly.assembly import Assembly
from profes_py.fe.linalg.conjugate import EXACT
from profes_py.fe.linalg.matrix import Matrix
from profes_py.problem.solves import Record, Solves, key_of

# Loads are compared by this many random sums of their entries. Fewer loads than that cannot span them all, so
# the sums of a new load match those of a mix of earlier ones only if the loads themselves do.
_SUMS, _MOST_LOADS = 96, 48
_SAME_LOAD = 1e-13
_MOST_GAIN = 10.0  # of the earlier solutions' errors, by a mix in which they cancel
_BITS = 38  # of a coefficient that count, so that multiples of a stiffness have one key despite rounding


def sketch_matrix(size: int) -> Matrix:
    """Takes the random sums of a vector of loads."""
    rng = np.random.default_rng(0)
    weights = rng.uniform(0.5, 1.5, size) * rng.choice((-1.0, 1.0), size)
    return Matrix((weights, (rng.permutation(size) % _SUMS, np.arange(size))), shape=(_SUMS, size))


class Superposition:
    """The solutions of one stiffness. Its multiples share them, since they are kept for a unit stiffness."""

    def __init__(self, assembly: Assembly, sketch: Matrix) -> None:
        self._assembly, self._sketch = assembly, sketch
        self.scale = float(np.abs(assembly.stiffness_coefficients).max(initial=0.0)) or 1.0

    @cached_property
    def key(self) -> bytes:
        assembly = self._assembly
        fractions, exponents = np.frexp(assembly.stiffness_coefficients / self.scale)
        rounded = np.ldexp(np.rint(fractions * 2.0**_BITS), exponents) + 0.0
        rows = assembly.constraints.rows, assembly.springs.rows
        holds = (part for each in rows for part in (each.indptr, each.indices, each.data))
        return key_of(assembly.structure.kind, assembly.geometry.points, rounded, *holds)

    def solution(self, solves: Solves, loads: Floats, tolerance: float) -> Floats | None:
        """For one vector of loads, if earlier solutions give it to this tolerance."""
        if (shares := self.shares(records := solves.known(self.key), loads, tolerance)) is None:
            return None
        parts = (share / self.scale * each["solution"] for share, each in zip(shares, records, strict=True))
        return sum(parts, np.zeros(len(loads)))

    def shares(self, records: Sequence[Record], loads: Floats, tolerance: float) -> Floats | None:
        if not records:
            return None
        wanted = self._sketch @ loads
        if not (size := np.abs(wanted).max()) > 0:
            return None if loads.any() else np.zeros(len(records))
        known, errors = (np.array([each[name] for each in records]) for name in ("loads", "error"))
        sizes = np.maximum(np.abs(known).max(axis=1), 1e-300)
        for usable in (errors <= tolerance, errors <= EXACT):
            columns = (known / sizes[:, None]).T * usable
            shares = np.linalg.lstsq(columns, wanted / size, rcond=_SAME_LOAD)[0]
            matches = np.abs(columns @ shares - wanted / size).max() <= _SAME_LOAD * (
                1 + np.abs(shares).sum()
            )
            if matches and np.abs(shares) @ errors <= _MOST_GAIN * max(tolerance, 10 * EXACT):
                return np.asarray(shares * size / sizes)
        return None

    def add(self, solves: Solves, loads: Floats, solution: Floats, error: float) -> None:
        if len(solves.known(self.key)) < _MOST_LOADS and np.isfinite(solution).all():
            record = {
                "loads": self._sketch @ loads,
                "solution": solution * self.scale,
                "error": np.array(error),
            }
            solves.add(self.key, record)
