"""Holds what a user's predictor or planner returns to what the records promise."""

from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.prediction.tracking.validity import check_vehicle
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.plan import Branch, Plan, Region, Status
from gmm_smpc_ros.world.vehicle import Vehicle

T = TypeVar("T")

_ROUNDING = 1e-5
"""The relative error that a few operations in float32 leave."""


def checked_prediction(result: object, time: float) -> Prediction:
    """The prediction for a scene at `time`, with its lists made arrays."""
    prediction = _instance("step's result", result, Prediction)
    if abs(_array(prediction, "time") - time) > 1e-6:
        raise InputError("time", f"should be the scene's, {time:g}, not {prediction.time:g}")
    if _array(prediction, "dt") <= 0:
        raise InputError("dt", f"should be above 0, not {prediction.dt}")
    mixtures = tuple(_mixture(_instance("mixtures", one, Mixture)) for one in prediction.mixtures)
    if len({mixture.target.id for mixture in mixtures}) < len(mixtures):
        raise InputError("mixtures", "should be of different targets")
    return Prediction(time, float(prediction.dt), mixtures)


def checked_plan(result: object) -> Plan:
    """The plan, with its lists made arrays."""
    plan = _instance("step's result", result, Plan)
    _instance("status", plan.status, Status)
    control = _instance("control", plan.control, Control)
    control = Control(*(float(_array(control, field)) for field in vars(control)))
    for region in plan.regions:
        _instance("regions", region, Region)
    times = tuple(_array(plan, "step_times", len(plan.step_times)).tolist())
    branches = tuple(
        Branch.read(
            partial(_array, _instance("branches", one, Branch)), len(times) - 1, len(plan.targets)
        )
        for one in plan.branches
    )
    cost, seconds = float(_array(plan, "cost")), float(_array(plan, "solve_seconds"))
    return replace(
        plan, control=control, step_times=times, branches=branches, cost=cost, solve_seconds=seconds
    )


def _mixture(mixture: Mixture) -> Mixture:
    target = _instance("target", mixture.target, Vehicle)
    try:
        check_vehicle(target)
        probabilities = _array(mixture, "probabilities", "J")
        if abs((total := probabilities.sum()) - 1) > 0.01 or probabilities.min() < 0:
            raise InputError("probabilities", "should sum to 1, and none be negative")
        means = _array(mixture, "means", len(probabilities), "T", 2)
        covariances = _covariances(_array(mixture, "covariances", *means.shape, 2))
        headings = _array(mixture, "headings", *means.shape[:2])
        if len(mixture.intentions) not in (0, len(probabilities)):
            raise InputError("intentions", "should name each mode, or none")
        if not 0 <= (existence := float(_array(mixture, "existence"))) <= 1:
            raise InputError("existence", f"should be from 0 to 1, not {existence:g}")
    except InputError as error:
        raise InputError(f"mixture of {target.id}", error) from None
    intentions = tuple(map(str, mixture.intentions))
    if abs(total - 1) > 1e-12:  # What is right already stays the same to the last bit.
        probabilities /= total
    modes = probabilities, means, covariances, headings, intentions
    return Mixture(target, *modes, existence, bool(mixture.hidden))


def _covariances(given: Floats) -> Floats:
    """Exactly symmetric and positive definite, if rounding alone keeps them from that."""
    symmetric = (given + given.swapaxes(-1, -2)) / 2
    least, most = np.moveaxis(np.linalg.eigvalsh(symmetric), -1, 0)
    skew, error = np.abs(given[..., 0, 1] - given[..., 1, 0]), _ROUNDING * most
    if not ((skew <= error) & (least > -error)).all():
        raise InputError("covariances", "should be symmetric and positive definite")
    lift = np.where(least < _ROUNDING * error, 2 * error, 0.0)
    return np.asarray(symmetric + lift[..., None, None] * np.eye(2))


def _instance(field: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        expected = f"{kind.__module__}.{kind.__name__}"
        raise InputError(field, f"should be a {expected}, not {type(value).__name__}")
    return value


def _array(record: Any, field: str, *shape: int | str) -> Floats:
    """A field as finite numbers. A letter in the shape stands for any size above 0."""
    try:
        values = np.array(getattr(record, field), dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(field, "should hold numbers, in rows of one length") from None
    fits = (n > 0 if isinstance(size, str) else n == size for n, size in zip(values.shape, shape))
    if values.ndim != len(shape) or not all(fits):
        layout = f"({', '.join(map(str, shape))})"
        raise InputError(field, f"should have the shape {layout}, not {values.shape}")
    if not np.isfinite(values).all():
        raise InputError(field, "should be finite")
    return values
