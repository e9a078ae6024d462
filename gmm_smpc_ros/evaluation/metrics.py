"""The figures of one drive. docs/evaluation.md defines them; None stands for undefined."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
import shapely.ops

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.contact import Cause, find_contacts
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.evaluation.human import distance_off_track, human_metrics
from gmm_smpc_ros.evaluation.motion import motion_metrics
from gmm_smpc_ros.evaluation.rule_metrics import rule_metrics
from gmm_smpc_ros.evaluation.silences import unanswered_ticks
from gmm_smpc_ros.evaluation.solved import solved_metrics
from gmm_smpc_ros.evaluation.street_metrics import street_metrics
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.simulation.generators.streets.draw import Street
from gmm_smpc_ros.simulation.scenario import Finish, Scenario
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.plan import Plan

OFF_ROAD = 0.5
"""Metres by which a corner of the ego may overhang the lanes."""

_LEAST_LATERAL = 0.1  # m/s²; a reference with less is straight, and gives no ratio
_SUBSTEPS = 64  # into which the tick of the arrival is divided


class _Drive(NamedTuple):
    """A trajectory up to its arrival, or the whole of one that never arrives."""

    times: Floats
    points: Floats
    arrival: float | None


def compute_metrics(log: EpisodeLog) -> dict[str, Any]:
    """The paper's eight metrics, the outcome and the planner's timing, ready for JSON."""
    egos = [tick.scene.vehicles[0] for tick in log.ticks]
    times = np.array([tick.scene.time for tick in log.ticks])
    drive = _until_goal(times, np.array([ego.position for ego in egos]), log.scenario)
    free = None  # The drive on an empty road.
    if log.reference is not None:
        free = _until_goal(log.reference.times, log.reference.states[:, :2], log.scenario)
    contacts = find_contacts(tick.scene for tick in log.ticks)
    overhang = _overhang(np.vstack([corners(ego) for ego in egos]), log.scenario)
    off_road = math.isfinite(overhang) and overhang > OFF_ROAD
    distances = [
        math.hypot(other.x - ego.x, other.y - ego.y)
        for tick, ego in zip(log.ticks, egos)
        for other in tick.scene.others
    ]
    guarded = (bool(tick.intervention) for tick in log.ticks)
    figures = {
        "reached_goal": drive.arrival is not None,
        "collided": bool(contacts),
        **_mobility(drive, free),
        **_comfort(log, free),
        "deviation": None if free is None else _deviation(drive, free),
        "min_distance": min(distances, default=None),
        "feasible_percent": _feasible_percent(log),
        "overruled_percent": _summary(
            np.mean, [100.0 * tick.plan.overruled for tick in log.ticks if tick.plan]
        ),
        **_timing([tick.plan for tick in log.ticks if tick.plan]),
        "at_fault": any(contact.cause is Cause.EGO for contact in contacts),
        "contact_cause": contacts[0].cause.value if contacts else None,
        "contact_time": contacts[0].time if contacts else None,
        "contact_with": contacts[0].other if contacts else None,
        "off_road": off_road,
        "off_road_distance": overhang,
        "duration": float(times[-1] - times[0]),
        **solved_metrics(log, bool(contacts), off_road),
        **motion_metrics(log),
        **rule_metrics([t.scene for t in log.ticks], log.scenario.lane_map, log.scenario.route),
        "guard_interventions": sum(braking for braking, _ in itertools.groupby(guarded)),
        **human_metrics(log, drive.arrival),
    }
    if isinstance(log.scenario, Street):
        figures |= street_metrics(log.scenario, [tick.scene for tick in log.ticks], figures)
    return {key: _plain(value) for key, value in figures.items()}


def _plain(value: Any) -> Any:
    """As JSON can hold it: rounded, and None for NaN and infinity."""
    if isinstance(value, float):
        return round(float(value), 6) if math.isfinite(value) else None
    return value


def _overhang(outline: Floats, scenario: Scenario) -> float:
    """How far the ego leaves the lanes. Where a recorded driver went is road too."""
    distances = scenario.lane_map.distance_off_road(outline)
    if scenario.human:
        distances = np.minimum(distances, distance_off_track(scenario.human, outline))
    return float(distances.max())


def _until_goal(times: Floats, points: Floats, scenario: Scenario) -> _Drive:
    """Cut where the goal is first met, between two samples, so that ticks do not round it."""
    met = Finish(scenario).reached(times, points)
    if not met.any():
        return _Drive(times, points, None)
    first = int(np.argmax(met))
    before = max(first - 1, 0)
    fine_times = np.linspace(times[before], times[first], _SUBSTEPS + 1)
    fine_points = np.linspace(points[before], points[first], _SUBSTEPS + 1)
    at = int(np.argmax(scenario.goal.met(fine_times, fine_points)))
    cut = np.append(times[:first], fine_times[at]), np.vstack([points[:first], fine_points[at]])
    return _Drive(*cut, float(fine_times[at] - times[0]))


def _mobility(drive: _Drive, free: _Drive | None) -> dict[str, float | None]:
    if drive.arrival is None or free is None or not free.arrival:
        return {"time_ratio": None, "time_lost": None}
    return {"time_ratio": drive.arrival / free.arrival, "time_lost": drive.arrival - free.arrival}


def _comfort(log: EpisodeLog, free: _Drive | None) -> dict[str, float | None]:
    """From the commanded inputs, as the paper's authors compute it."""
    commands = [(tick.scene, tick.plan.control) for tick in log.ticks if tick.plan]
    rows = [
        (scene.time, scene.vehicles[0].speed, control.acceleration, control.steer)
        for scene, control in commands
    ]
    times, speeds, accelerations, steers = np.array(rows).reshape(-1, 4).T
    lateral = _lateral_acceleration(speeds, steers, log.config.vehicle)
    ratio = None
    if log.reference is not None and free is not None and rows:
        until_goal = slice(len(free.times))
        states, inputs = log.reference.states[until_goal], log.reference.inputs[until_goal]
        peak = np.abs(_lateral_acceleration(states[:, 3], inputs[:, 1], log.config.vehicle)).max()
        ratio = float(np.abs(lateral).max() / peak) if peak >= _LEAST_LATERAL else None
    return {
        "lateral_acceleration_ratio": ratio,
        "jerk_long": _summary(np.mean, np.abs(np.diff(accelerations) / np.diff(times))),
        "jerk_lat": _summary(np.mean, np.abs(np.diff(lateral) / np.diff(times))),
    }


def _lateral_acceleration(speeds: Floats, steers: Floats, car: VehicleParameters) -> Floats:
    slips = np.arctan(car.l_r / (car.l_f + car.l_r) * np.tan(steers))
    return np.asarray(speeds**2 * np.sin(slips) / car.l_r)


def _deviation(drive: _Drive, free: _Drive) -> float:
    """The Hausdorff distance. Road that the ego never got to is not a deviation."""
    # The first point is doubled, because a line needs two.
    driven, planned = (shapely.LineString([d.points[0], *d.points]) for d in (drive, free))
    if drive.arrival is None and planned.length > 0:
        end = planned.project(shapely.Point(drive.points[-1]))
        planned = shapely.ops.substring(planned, 0, end)
    return float(driven.hausdorff_distance(planned))


def _feasible_percent(log: EpisodeLog) -> float | None:
    """A tick at which a node hung is not feasible."""
    feasible = {i: tick.plan.status.feasible for i, tick in enumerate(log.ticks) if tick.plan}
    if any(tick.pedals for tick in log.ticks):
        feasible |= dict.fromkeys(itertools.chain(*unanswered_ticks(log).values()), False)
    return _summary(np.mean, [100.0 * each for each in feasible.values()])


def _timing(plans: list[Plan]) -> dict[str, float | None]:
    tick_ms = [1e3 * plan.tick_seconds for plan in plans]
    return {
        "solve_ms": _summary(np.mean, [1e3 * plan.solve_seconds for plan in plans]),
        "tick_ms_median": _summary(np.median, tick_ms),
        "tick_ms_p99": _summary(lambda values: np.percentile(values, 99), tick_ms),
    }


def _summary(statistic: Callable[[Any], Any], values: Sequence[float] | Floats) -> float | None:
    return float(statistic(values)) if len(values) else None
