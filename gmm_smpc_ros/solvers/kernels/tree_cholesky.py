"""Cholesky factors of matrices that couple each tree node only to its ancestors.

Scenarios are ranked so that those below any node are neighbours. Each rank has a dense matrix, its
front, over the variables on its path, latest step first; the whole matrix is the fronts' sum.
Eliminating from the leaves to the root then fills nothing in. Vectors are kept path by path too.

A segment is a stretch of tree without a fork. A table of segments, children first, has the columns
named below. Positions count steps back from the horizon's end.
"""

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import dense
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, put

RANK, END_RANK = 0, 1  # The ranks that pass through it. The first one's front holds it.
START, STOP = 2, 3  # The positions that it eliminates.
PARENT, JOINT = 4, 5  # The rank whose front takes over, and from which position.
_PANEL = 24
"""Rows of U that are multiplied out at a time. Each further panel skips more of U's zeros."""


@allocating
def rank_scenarios(nodes: Ints) -> Ints:
    """The scenarios in the order of rank, which is that of their nodes (S, N) as words."""
    scenarios, horizon = nodes.shape
    order = np.zeros(scenarios, dtype=np.int64)
    for s in range(scenarios):
        rank = 0
        for other in range(scenarios):
            k = 0
            while k < horizon and nodes[other, k] == nodes[s, k]:
                k += 1
            rank += nodes[other, k] < nodes[s, k] if k < horizon else other < s
        order[rank] = s
    return order


@allocating
def find_segments(nodes: Ints, order: Ints) -> Ints:
    """The segments of a tree, given its nodes and its scenarios in the order of rank."""
    ranks, horizon = nodes.shape
    shared = np.zeros(ranks + 1, dtype=np.int64)  # Steps in common with the rank before.
    for rank in range(1, ranks):
        for k in range(horizon):
            shared[rank] += nodes[order[rank], k] == nodes[order[rank - 1], k]
    table = np.empty((2 * ranks, 6), dtype=np.int64)
    count = 0
    for rank in range(ranks - 1, -1, -1):
        parent = rank
        while parent > 0 and shared[parent] >= shared[rank]:
            parent -= 1
        start, end_rank = 0, rank + 1
        while True:
            fork = max(shared[rank], shared[end_rank])
            row = table[count]
            row[RANK], row[END_RANK], row[START], row[STOP] = rank, end_rank, start, horizon - fork
            row[PARENT], row[JOINT] = parent if fork == shared[rank] else rank, horizon - fork
            count += 1
            if fork == shared[rank]:
                break
            start = horizon - fork
            while shared[end_rank] >= fork:
                end_rank += 1
    return table[:count]


@kernel
def split_segments(above: Ints, below: Ints, tops: Ints) -> None:
    """Cut two copies of a table to the parts above and below each rank's position in `tops`.

    `tops` is then lowered to the first position that each front holds of the part above.
    """
    for g in range(len(above)):
        rank, start, stop = above[g, RANK], above[g, START], above[g, STOP]
        top = tops[rank]
        for other in range(rank, above[g, END_RANK]):
            top = min(top, tops[other])
        above[g, START] = max(start, top)
        above[g, STOP] = above[g, JOINT] = max(stop, top)
        below[g, STOP] = min(stop, above[g, START])
    for segment in above:
        tops[segment[RANK]] = min(tops[segment[RANK]], segment[START])


@kernel
def factorise(segments: Ints, size: int, fronts: Floats) -> bool:
    """Overwrite the fronts, of `size` variables a step, with U. False if that fails."""
    for segment in segments:
        front = fronts[segment[RANK]]
        start, stop = segment[START] * size, segment[STOP] * size
        for i in range(start, stop):
            if front[i, i] == 0.0:  # A gain on a signal that never varies.
                front[i, i] = 1.0
        if start < stop and not dense.eliminate(front[start:, start:], stop - start):
            return False
        if segment[PARENT] != segment[RANK]:
            for i in range(stop, len(front)):
                add(fronts[segment[PARENT], i, i:], 1.0, front[i, i:])
    return True


@kernel
def multiply_out(segments: Ints, size: int, factor: Floats, fronts: Floats) -> None:
    """Write UᵀU over some segments to `fronts`: what is left once the others are eliminated."""
    for rank in range(len(fronts)):
        for i in range(fronts.shape[1]):
            clear(fronts[rank, i, i - i % size :])
    for segment in segments:
        rank, start, stop = segment[RANK], segment[START] * size, segment[STOP] * size
        for i in range(start, stop):
            clear(factor[rank, i, max(i - _PANEL, 0) : i])
        for i in range(start, stop, _PANEL):
            panel = factor[rank][i : min(i + _PANEL, stop), i:]
            dense.multiply_symmetric(fronts[rank][i:, i:], dense.ADD, 1.0, panel, panel)


@kernel
def solve_forward(segments: Ints, size: int, factor: Floats, parts: Floats) -> None:
    """Apply U⁻ᵀ to the sum of each path's part. Each segment's rank keeps the result.

    The parts are vectors, (S, N size), or matrices, (S, N size, n).
    """
    for segment in segments:
        front, own = factor[segment[RANK]], parts[segment[RANK]]
        start, stop = segment[START] * size, segment[STOP] * size
        if parts.ndim == 2:
            dense.solve_lower_vector(front, start, stop, own)
        elif start < stop:
            dense.solve_lower(front[start:stop, start:], own[start:, :])
        if segment[PARENT] != segment[RANK]:
            add(parts[segment[PARENT], stop:], 1.0, own[stop:])


@kernel
def solve_backward(segments: Ints, size: int, factor: Floats, parts: Floats) -> None:
    """Apply U⁻¹ to what `solve_forward` left, and give each path its copy."""
    for g in range(len(segments) - 1, -1, -1):
        segment = segments[g]
        front, own = factor[segment[RANK]], parts[segment[RANK]]
        start, stop, joint = segment[START] * size, segment[STOP] * size, segment[JOINT] * size
        if segment[PARENT] != segment[RANK]:
            put(own[joint:], 1.0, parts[segment[PARENT], joint:])
        if parts.ndim == 2:
            dense.solve_upper_vector(front, start, stop, own)
        else:
            dense.solve_upper(front[start:stop, start:], own[start:, :])


@kernel
def whiten_one(segments: Ints, size: int, factor: Floats, rank: int, top: int, x: Floats) -> None:
    """Apply U⁻ᵀ to a vector on one rank's path, which is 0 before the position `top`."""
    for segment in segments:
        if segment[RANK] <= rank < segment[END_RANK]:
            start, stop = max(segment[START], top) * size, segment[STOP] * size
            dense.solve_lower_vector(factor[segment[RANK]], start, stop, x)


@kernel
def whiten(segments: Ints, size: int, factor: Floats, columns: Floats, first: Ints) -> None:
    """Apply U⁻ᵀ to columns that each lie on one path. A rank's begin at `first[rank]`."""
    for segment in segments:
        front, low, high = factor[segment[RANK]], first[segment[RANK]], first[segment[END_RANK]]
        start, stop = segment[START] * size, segment[STOP] * size
        if start < stop:
            dense.solve_lower(front[start:stop, start:], columns[start:, low:high])
