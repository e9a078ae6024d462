"""Problem files: one tick of the paper's SMPC, or any problem that a planner gave its solver."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, Strict

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.saved_problem import FORMAT_KEY, problem_from_data, problem_text
from gmm_smpc_ros.formats.text import MEGABYTE, read_json
from gmm_smpc_ros.formats.writing import write_text
from gmm_smpc_ros.planning.paper_problem import PaperProblem, PaperTarget
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.validation import Schema, ordered, validate

MAX_BYTES = 20 * MEGABYTE
MAX_HORIZON, MAX_MODES, MAX_TARGETS = 60, 32, 100
_SUM_TOLERANCE = 0.02
"""How far a target's probabilities may sum from 1, as rounded ones do."""


def _definite(matrix: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    """A covariance, made exactly symmetric."""
    (xx, xy), (yx, yy) = matrix
    if abs(xy - yx) > 1e-5 * (abs(xx) + abs(yy)):
        raise ValueError("should be symmetric")
    mixed = (xy + yx) / 2
    if min(xx, yy) < 1e-30 or mixed**2 >= xx * yy * (1 - 1e-12):
        raise ValueError("should be positive definite")
    return (xx, mixed), (mixed, yy)


def _steerable(inputs: tuple[float, float]) -> tuple[float, float]:
    if abs(inputs[1]) >= math.pi / 2:
        raise ValueError("should have a steering angle within ±π/2")
    return inputs


_Number = Annotated[float, Strict(), Field(ge=-(10**9), le=10**9)]
_Positive = Annotated[float, Strict(), Field(gt=0, le=10**9)]
_NonNegative = Annotated[float, Strict(), Field(ge=0, le=10**9)]
_Pair = tuple[_Number, _Number]
_State = tuple[_Number, _Number, _Number, _Number]
_PerState = tuple[_NonNegative, _NonNegative, _NonNegative, _NonNegative]
_Limits = Annotated[_Pair, AfterValidator(ordered)]
_Covariance = Annotated[tuple[_Pair, _Pair], AfterValidator(_definite)]


class _Mode(Schema):
    probability: _NonNegative
    mean: list[_Pair] = Field(max_length=MAX_HORIZON)
    covariance: list[_Covariance] = Field(max_length=MAX_HORIZON)
    heading: list[_Number] = Field(max_length=MAX_HORIZON)


class _Target(Schema):
    position: _Pair
    semi_axes: tuple[_Positive, _Positive]
    modes: list[_Mode] = Field(min_length=1, max_length=MAX_MODES)


class _File(Schema):
    dt: Annotated[float, Strict(), Field(gt=0, le=10)]
    l_f: _Positive
    l_r: _Positive
    epsilon: Annotated[float, Strict(), Field(gt=0, lt=0.5)]
    beta: _Positive
    state_weights: _PerState
    input_weights: tuple[_Positive, _Positive]
    process_noise_std: _PerState
    target_noise_std: _NonNegative
    speed_limits: _Limits
    acceleration_limits: _Limits
    steering_limits: _Limits
    state: _State
    reference_inputs: list[Annotated[_Pair, AfterValidator(_steerable)]] = Field(
        min_length=1, max_length=MAX_HORIZON
    )
    reference_states: list[_State] = Field(max_length=MAX_HORIZON + 1)
    targets: list[_Target] = Field(max_length=MAX_TARGETS)


def read_problem(path: Path) -> PaperProblem | Problem:
    """The problem in a file of either kind."""
    data = read_json(path, MAX_BYTES)
    if isinstance(data, dict) and FORMAT_KEY in data:
        return problem_from_data(data, path)
    return paper_problem_from_data(data, path)


def save_problem(path: Path, problem: Problem) -> None:
    """Write a problem so that `gmm-smpc solve` meets exactly the same numbers."""
    write_text(path, problem_text(problem))


def paper_problem_from_data(data: Any, source: object) -> PaperProblem:
    """A paper problem from its JSON data; errors name `source`."""
    file = validate(_File, data, source)
    horizon = len(file.reference_inputs)
    if len(file.reference_states) != horizon + 1:
        cause = f"should have one entry more than reference_inputs, {horizon + 1}"
        raise InputError(source, "reference_states", f"{cause}, not {len(file.reference_states)}")
    fields = dict(file)
    for name in ("state", "reference_states", "reference_inputs"):
        fields[name] = np.array(fields[name])
    fields["targets"] = tuple(
        _target(target, horizon, source, f"targets[{index}].modes")
        for index, target in enumerate(file.targets)
    )
    return PaperProblem(**fields)


def _target(target: _Target, horizon: int, source: object, field: str) -> PaperTarget:
    for index, mode in enumerate(target.modes):
        for name in ("mean", "covariance", "heading"):
            if (length := len(getattr(mode, name))) != horizon:
                cause = f"should have {horizon} entries, like reference_inputs, not {length}"
                raise InputError(source, f"{field}[{index}].{name}", cause)
    probabilities = np.array([mode.probability for mode in target.modes])
    if abs(probabilities.sum() - 1) > _SUM_TOLERANCE:
        cause = f"should sum to 1, not {probabilities.sum():g}"
        raise InputError(source, f"{field}[].probability", cause)
    return PaperTarget(
        target.semi_axes,
        probabilities / probabilities.sum(),
        np.array([mode.mean for mode in target.modes]),
        np.array([mode.covariance for mode in target.modes]),
        np.array([mode.heading for mode in target.modes]),
    )
