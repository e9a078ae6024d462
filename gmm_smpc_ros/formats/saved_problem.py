"""The solvers' `Problem` as JSON: each array under its own name, as nested lists."""

import json
from typing import Any

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.solvers.shapes import PARTS
from gmm_smpc_ros.validation import unknown_key

FORMAT_KEY, VERSION = "saved_problem", 1

# The least and the greatest length of each axis.
_SIZES = {"S": (1, 32), "N": (1, 60), "X": (1, 8), "U": (1, 4), "D": (0, 10), "C": (0, 200_000)}
_INTEGERS = ("tree.nodes", "rows.scenario", "rows.step")


def problem_text(problem: Problem) -> str:
    """The file's content. The infinite penalty of a hard row is written as null."""
    data: dict[str, Any] = {FORMAT_KEY: VERSION}
    data["disturbance_feedback"] = bool(problem.disturbance_feedback)
    for part in PARTS:
        arrays = getattr(problem, part)._asdict()
        data[part] = {name: array.tolist() for name, array in arrays.items()}
    data["rows"]["penalty"] = [None if p == np.inf else p for p in data["rows"]["penalty"]]
    return json.dumps(data, separators=(",", ":")) + "\n"


def problem_from_data(data: dict[str, Any], source: object) -> Problem:
    """The problem in a file's JSON data; errors name `source`."""
    if data[FORMAT_KEY] != VERSION:
        cause = f"only version {VERSION} can be read, not {data[FORMAT_KEY]!r:.20}"
        raise InputError(source, FORMAT_KEY, cause)
    _check_keys(data, [FORMAT_KEY, "disturbance_feedback", *PARTS], source, "")
    if not isinstance(data["disturbance_feedback"], bool):
        raise InputError(source, "disturbance_feedback", "should be true or false")
    sizes: dict[str, int] = {}
    parts = {}
    for part, (record, shapes) in PARTS.items():
        _check_keys(data[part], list(record._fields), source, f"{part}.")
        parts[part] = record._make(
            _array(data[part][name], axes, sizes, source, f"{part}.{name}")
            for name, axes in zip(record._fields, shapes)
        )
    problem = Problem(**parts, disturbance_feedback=data["disturbance_feedback"])
    _check_values(problem, source)
    return problem


def _check_keys(mapping: Any, known: list[str], source: object, prefix: str) -> None:
    if not isinstance(mapping, dict):
        raise InputError(source, prefix.rstrip("."), "should be a mapping of keys to values")
    for key in [*mapping, *known]:
        if key not in known:
            raise InputError(source, prefix + key, unknown_key(key, known))
        if key not in mapping:
            raise InputError(source, prefix + key, "is missing")


def _array(value: Any, axes: str, sizes: dict[str, int], source: object, field: str) -> Any:
    """Nested lists as an array with these axes. The first to have an axis enters it in `sizes`."""
    hard = None
    if field == "rows.penalty" and isinstance(value, list):
        hard = [penalty is None for penalty in value]
        value = [0 if penalty is None else penalty for penalty in value]
    array = _shaped(_numbers(value, source, field), axes, sizes, source, field)
    return array if hard is None else np.where(hard, np.inf, array)


def _numbers(value: Any, source: object, field: str) -> Any:
    try:
        array = np.array(value)
    except ValueError:
        raise InputError(source, field, "should have lists of equal length") from None
    whole = field in _INTEGERS
    allowed_kinds = "i" if whole else "if"  # NumPy's letters for integers and floats.
    if array.size and (array.dtype.kind not in allowed_kinds or not np.isfinite(array).all()):
        cause = f"should hold only {'whole' if whole else 'finite'} numbers"
        raise InputError(source, field, cause)
    return array.astype(np.int64 if whole else np.float64)


def _shaped(array: Any, axes: str, sizes: dict[str, int], source: object, field: str) -> Any:
    for axis, length in zip(axes, array.shape):
        low, high = _SIZES[axis]
        if not low <= sizes.setdefault(axis, length) <= high:
            raise InputError(source, field, f"should have {axis} from {low} to {high}")
    shape = tuple(sizes.get(axis, -1) for axis in axes)
    # Nested lists cannot show the axes that follow an empty one.
    visible = shape[: shape.index(0) + 1] if 0 in shape else shape
    if array.shape != visible:
        raise InputError(source, field, f"should have the shape ({', '.join(axes)}) = {shape}")
    return array.reshape(shape)


def _check_values(problem: Problem, source: object) -> None:
    (probabilities, nodes), cost, rows = problem.tree, problem.cost, problem.rows
    together = nodes[:, None] == nodes[None]  # (S, S, N): whether two scenarios share a node.
    checks = [
        ("tree.probabilities", probabilities >= 0, "be at least 0"),
        ("tree.probabilities", abs(probabilities.sum() - 1) < 1e-6, "sum to 1"),
        ("tree.nodes", nodes.max(axis=0)[:-1] < nodes.min(axis=0)[1:], "rise with the step"),
        ("tree.nodes", together[..., 1:] <= together[..., :-1], "not join parted scenarios"),
        ("cost.state_weights", cost.state_weights >= 0, "be at least 0"),
        ("cost.input_weights", cost.input_weights > 0, "be positive"),
        ("cost.rate_weights", cost.rate_weights >= 0, "be at least 0"),
        ("rows.scenario", np.isin(rows.scenario, range(len(nodes))), "be from 0 to S - 1"),
        ("rows.step", np.isin(rows.step, range(nodes.shape[1])), "be from 0 to N - 1"),
        ("rows.quantile", rows.quantile >= 0, "be at least 0"),
        ("rows.penalty", rows.penalty >= 0, "be at least 0"),
    ]
    for field, holds, demand in checks:
        if not np.all(holds):
            raise InputError(source, field, f"should {demand}")
