"""Stage 5. What the ego does where no comfortable plan is safe, or where there is no plan."""

import math
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.planning.constraints.blockage import EITHER, Rank
from gmm_smpc_ros.planning.memory import Memory
from gmm_smpc_ros.planning.paths.leeway import with_leeway
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import sample
from gmm_smpc_ros.planning.search.decide import Decision
from gmm_smpc_ros.planning.search.profiles import FASTEST_RUN, Profiles, roll_out
from gmm_smpc_ros.planning.search.ranks import is_caught
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.plan import Plan, Status

_LEVELS = 8
"""Of emergency braking: with the default limits, 0.5 m/s² apart."""
_PURSUIT = 8.0
"""Metres, and as many more as a second takes, within which a braking car regains its path."""


def brake_harder(decision: Decision) -> list[Decision]:
    """An emergency stop in the same corridor, if a contact or a near miss is at stake.

    It is one level above the gentlest that avoids them, since braking too little at first cannot
    be made good. Where none does, it is the one with the least speed of impact.
    """
    choice = decision.choice
    settings, start, times = (
        choice.view.settings,
        choice.view.corridor.start,
        choice.view.horizon.steps,
    )
    if not any(decision.stakes[:2]) or settings.emergency_braking == settings.braking:
        return []
    levels = np.linspace(settings.braking, settings.emergency_braking, _LEVELS + 1)[1:]
    speeds = np.maximum(start.speed - np.outer(levels, times), 0.0)
    covered = np.cumsum(np.diff(times) * (speeds[:, 1:] + speeds[:, :-1]) / 2, axis=1)
    distances = start.distance + np.pad(covered, ((0, 0), (1, 0)))
    stops = Profiles(distances, speeds, np.diff(speeds) / np.diff(times), levels)
    stakes, ahead = choice.weigh(stops)
    options = [
        choice.decision(stops, stakes, ahead, np.full(len(stakes), p)) for p in range(_LEVELS)
    ]
    gentlest = min(range(_LEVELS), key=lambda p: options[p].stakes)
    firmer = options[min(gentlest + 1, _LEVELS - 1)]
    return [firmer if firmer.stakes[:2] == options[gentlest].stakes[:2] else options[gentlest]]


def hurry(decision: Decision) -> list[Decision]:
    """A quicker way out, if the ego is caught in another's way and lacks margin.

    The speed in a bend is a matter of comfort, and gives way to that. The top speed does not.
    """
    choice, view = decision.choice, decision.choice.view
    likely = (b.region for b in choice.blockages if b.rank is Rank.CONTACT and b.side == EITHER)
    caught = (is_caught(decision.motion, region, view.settings) for region in likely)
    if decision.stakes.clean or not any(caught):
        return []
    table = with_leeway(view.corridor.path.table)
    profiles = roll_out(table, view.corridor.start, view.horizon.steps, view.settings)
    fastest = profiles.take(np.array([FASTEST_RUN]))
    stakes, ahead = choice.weigh(fastest)
    quicker = choice.decision(fastest, stakes, ahead, np.zeros(len(stakes), dtype=np.int64))
    return [quicker] if quicker.stakes[:-1] < decision.stakes[:-1] else []


def stop(plan: Plan, braking: float, memory: Memory, vehicle: VehicleParameters) -> Plan:
    """Give a plan without branches its command: brake at least this hard, and keep to the path."""
    acceleration, steer = min(vehicle.acceleration_limits[0], -braking), 0.0
    if memory.previous is not None:
        steer = memory.previous.control.steer
        if plan.status is not Status.INFEASIBLE:
            # A tick that fails in the middle of an emergency stop must not ease the brake.
            acceleration = min(acceleration, memory.previous.control.acceleration)
    if memory.way is not None:
        way, place = memory.way
        # The curvature of a critically damped return to the path.
        length = _PURSUIT + place.speed
        correction = (place.offset + 2 * length * math.sin(place.yaw_error)) / length**2
        steer = sample(way.table, place.distance, path.STEER)
        steer -= (vehicle.l_f + vehicle.l_r) * correction
    control = Control(float(acceleration), float(np.clip(steer, *vehicle.steering_limits)), 0.0)
    return replace(plan, control=control)
