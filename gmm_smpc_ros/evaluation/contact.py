"""The ego's contacts, and whose fault each was."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

import numpy as np
import shapely

from gmm_smpc_ros.simulation.simulator import STANDING
from gmm_smpc_ros.world.geometry import corners, in_contact, rotation, wrap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_SAME_WAY = math.radians(45)


class Cause(str, Enum):
    """How a contact began. Only the first is the ego's fault."""

    EGO = "ego"
    STOPPED = "struck_while_stopped"
    BEHIND = "struck_from_behind"
    APPEARED = "appeared_on_ego"


@dataclass(frozen=True)
class Contact:
    """The first tick of an overlap."""

    time: float
    other: str
    cause: Cause


def find_contacts(scenes: Iterable[Scene]) -> list[Contact]:
    """Every contact, in order. An unbroken overlap with one road user is one contact."""
    contacts = []
    touching: set[str] = set()
    present: set[str] = set()
    for scene in scenes:
        ego = scene.vehicles[0]
        touched = [other for other in scene.others if in_contact(ego, other)]
        for other in touched:
            if other.id not in touching:
                cause = contact_cause(ego, other) if other.id in present else Cause.APPEARED
                contacts.append(Contact(scene.time, other.id, cause))
        touching, present = {other.id for other in touched}, {other.id for other in scene.others}
    return contacts


def contact_cause(ego: Vehicle, other: Vehicle) -> Cause:
    """How the contact of two that have just touched began."""
    if abs(ego.speed) < STANDING:
        return Cause.STOPPED
    return Cause.BEHIND if _from_behind(ego, other) else Cause.EGO


def _from_behind(ego: Vehicle, other: Vehicle) -> bool:
    """Whether a faster follower ran into the ego's rear half. Cutting across it is not that."""
    angle = wrap(other.yaw - ego.yaw)
    if ego.speed < 0 or abs(angle) > _SAME_WAY or other.speed * math.cos(angle) <= ego.speed:
        return False
    own, others = (shapely.Polygon(corners(vehicle)) for vehicle in (ego, other))
    # Rectangles that only just touch may have no area in common.
    overlap = shapely.get_coordinates(own.intersection(others.buffer(1e-3)).centroid)
    points = np.vstack([overlap, other.position]) - ego.position
    (touch_ahead, _), (other_ahead, _) = points @ rotation(ego.yaw)
    return bool(touch_ahead < 0 and other_ahead < -ego.length / 2)
