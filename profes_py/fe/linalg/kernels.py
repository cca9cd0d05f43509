"""Compiled loops over the lower triangle of a symmetric matrix of 3 by 3 blocks.

Iterating on a large model is limited by how fast its matrix streams from memory. These loops read each block
once for both triangles and all columns, where scipy would read it for each. Each row's diagonal block is its
last, and vectors are by (column, unknown).

Only large models import this module, since numba takes a few seconds to compile it the first time.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from profes_py.arrays import Floats, Integers

Indices = NDArray[np.uint32]
Kernel = TypeVar("Kernel", bound=Callable[..., None])


def _compiled(kernel: Kernel) -> Kernel:
    options: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}}
    try:
        return cast(Kernel, numba.njit(cache=True, **options)(kernel))
    except RuntimeError:  # there is no folder in which to keep the compiled code
        return cast(Kernel, numba.njit(**options)(kernel))


@_compiled
def add_elements(starts: Indices, columns: Indices, blocks: Floats, rows: Integers, matrices: Floats) -> None:
    """Add matrices by (element, 3, 3, node, node), whose nodes are the block `rows` by (element, node)."""
    for element in range(rows.shape[0]):
        for a in range(rows.shape[1]):
            row = rows[element, a]
            for b in range(rows.shape[1]):
                column = rows[element, b]
                if column <= row:
                    slot = np.intp(starts[row])
                    while columns[slot] != column:
                        slot += 1
                    for i in range(3):
                        for j in range(3):
                            blocks[slot, i, j] += matrices[element, i, j, a, b]


@_compiled
def multiply(starts: Indices, columns: Indices, blocks: Floats, x: Floats, out: Floats) -> None:
    """out += A x, with the vectors by (column, block row, 3)."""
    for row in range(len(starts) - 1):
        last = starts[row + 1] - np.uint32(1)
        for c in range(x.shape[0]):
            x0, x1, x2 = x[c, row, 0], x[c, row, 1], x[c, row, 2]
            s0 = s1 = s2 = 0.0
            for slot in range(starts[row], last):
                at = columns[slot]
                y0, y1, y2 = x[c, at, 0], x[c, at, 1], x[c, at, 2]
                s0 += blocks[slot, 0, 0] * y0 + blocks[slot, 0, 1] * y1 + blocks[slot, 0, 2] * y2
                s1 += blocks[slot, 1, 0] * y0 + blocks[slot, 1, 1] * y1 + blocks[slot, 1, 2] * y2
                s2 += blocks[slot, 2, 0] * y0 + blocks[slot, 2, 1] * y1 + blocks[slot, 2, 2] * y2
                for j in range(3):
                    out[c, at, j] += (
                        blocks[slot, 0, j] * x0 + blocks[slot, 1, j] * x1 + blocks[slot, 2, j] * x2
                    )
            for i, s in enumerate((s0, s1, s2)):
                out[c, row, i] += (
                    s + blocks[last, i, 0] * x0 + blocks[last, i, 1] * x1 + blocks[last, i, 2] * x2
                )


@_compiled
def sweep(
    starts: Indices, columns: Indices, blocks: Floats, inverses: Floats, x: Floats, rest: Floats, step: int
) -> None:
    """One sweep of block Gauss-Seidel: forward from x = 0 if `step` is 1, or backward from any x if it is -1.

    `rest` comes in as the loads. A forward sweep leaves the residual in it.
    """
    count = len(starts) - 1
    for index in range(count):
        row = index if step > 0 else count - 1 - index
        first, last = starts[row], starts[row + 1] - np.uint32(1)
        for c in range(x.shape[0]):
            s0, s1, s2 = rest[c, row, 0], rest[c, row, 1], rest[c, row, 2]
            for offset in range(last - first):
                # Reading in the direction of the sweep lets the processor fetch ahead.
                slot = first + offset if step > 0 else last - np.uint32(1) - offset
                at = columns[slot]
                y0, y1, y2 = x[c, at, 0], x[c, at, 1], x[c, at, 2]
                s0 -= blocks[slot, 0, 0] * y0 + blocks[slot, 0, 1] * y1 + blocks[slot, 0, 2] * y2
                s1 -= blocks[slot, 1, 0] * y0 + blocks[slot, 1, 1] * y1 + blocks[slot, 1, 2] * y2
                s2 -= blocks[slot, 2, 0] * y0 + blocks[slot, 2, 1] * y1 + blocks[slot, 2, 2] * y2
            for i in range(3):
                x[c, row, i] = inverses[row, i, 0] * s0 + inverses[row, i, 1] * s1 + inverses[row, i, 2] * s2
                rest[c, row, i] = 0.0
            x0, x1, x2 = x[c, row, 0], x[c, row, 1], x[c, row, 2]
            for slot in range(starts[row], last):
                at = columns[slot]
                for j in range(3):
                    rest[c, at, j] -= (
                        blocks[slot, 0, j] * x0 + blocks[slot, 1, j] * x1 + blocks[slot, 2, j] * x2
                    )


@_compiled
def multiply_lower(starts: Indices, columns: Indices, blocks: Floats, x: Floats, out: Floats) -> None:
    """out += (the lower triangle, with half the diagonal blocks) x, for many columns.

    Here the vectors are by (block row, 3, column), so that the processor takes several columns at once.
    """
    for row in range(len(starts) - 1):
        for slot in range(starts[row], starts[row + 1]):
            at = columns[slot]
            share = 0.5 if at == row else 1.0
            for i in range(3):
                a, b, c = share * blocks[slot, i, 0], share * blocks[slot, i, 1], share * blocks[slot, i, 2]
                for k in range(x.shape[2]):
                    out[row, i, k] += a * x[at, 0, k] + b * x[at, 1, k] + c * x[at, 2, k]
