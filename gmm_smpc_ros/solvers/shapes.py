"""The axes of a problem's arrays. Compiled code trusts them, so every solver checks them first."""

import functools
from typing import Any

from gmm_smpc_ros.arrays import Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Problem, Rows, Signal, Tree

PARTS: dict[str, tuple[Any, list[str]]] = {
    "tree": (Tree, ["S", "SN"]),
    "dynamics": (Dynamics, ["X", "U", "SNXX", "SNXU", "SNX", "NX"]),
    "signal": (Signal, ["SND", "SNDD", "SNDD"]),
    "cost": (Cost, ["NX", "SNX", "NU", "SNU", "NU", "SNU"]),
    "rows": (Rows, ["C", "C", "CX", "CU", "CU", "CD", "C", "C", "C", "C"]),
}
"""Each part's record, and the axes of its fields in order. They count Scenarios, N steps, X states,
U inputs, D signals and Constraints."""


def check_shapes(problem: Problem) -> None:
    """Raise a ValueError that names the first array that does not fit the others."""
    _check_axes(tuple([array.shape for part in PARTS for array in getattr(problem, part)]))
    for name, count in zip(("scenario", "step"), problem.tree.nodes.shape):
        if not _all_below(getattr(problem.rows, name), count):
            raise ValueError(f"rows.{name}: should be from 0 to {count - 1}")


@compiled
def _all_below(numbers: Ints, count: int) -> bool:
    within = True
    for number in numbers:
        within &= 0 <= number < count
    return within


@functools.lru_cache(maxsize=64)
def _check_axes(shapes: tuple[tuple[int, ...], ...]) -> None:
    fields = [
        (f"{part}.{name}", axes)
        for part, (record, all_axes) in PARTS.items()
        for name, axes in zip(record._fields, all_axes)
    ]
    sizes: dict[str, int] = {}
    for (field, axes), shape in zip(fields, shapes):
        for axis, length in zip(axes, shape):
            sizes.setdefault(axis, length)
        expected = tuple(sizes.get(axis, axis) for axis in axes)
        if shape != expected:
            raise ValueError(
                f"{field}: should have the shape ({', '.join(axes)}) = {expected}, not {shape}"
            )
