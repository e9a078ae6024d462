"""What a scene must be. One bad number would spoil every prediction, for as long as it is kept."""

import math

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

_MAX_SPEED = 1000.0
"""m/s, far beyond any road user's."""


def check_scene(scene: Scene) -> None:
    """Raise an InputError for the first fault of a scene that a user has built."""
    if not isinstance(scene, Scene):
        raise InputError("scene", f"should be a Scene, not {type(scene).__name__}")
    for v in scene.vehicles:
        if not isinstance(v, Vehicle):
            raise InputError("scene", "road user", f"should be a Vehicle, not {type(v).__name__}")
        if not isinstance(v.kind, Kind):
            raise InputError(f"vehicle {v.id}", "kind", f"should be a Kind, not {v.kind!r}")
    for key, state in scene.signals.items():
        if not isinstance(state, SignalState):
            raise InputError(f"signal {key}", f"should be a SignalState, not {state!r}")
    check_numbers(scene)


def check_numbers(scene: Scene) -> None:
    """Likewise, for its time and its road users' ids and states alone."""
    if not _finite(scene.time):
        raise InputError("scene", "time", "should be finite")
    ids = set()
    for vehicle in scene.vehicles:
        check_vehicle(vehicle)
        if vehicle.id in ids:
            raise InputError(f"vehicle {vehicle.id}", "is in the scene twice")
        ids.add(vehicle.id)


def check_vehicle(v: Vehicle) -> None:
    """Likewise, for one road user's state."""
    if not _finite(v.x, v.y, v.yaw, v.length, v.width):
        raise InputError(f"vehicle {v.id}", "its pose and size should be finite")
    if not (_finite(v.speed) and abs(v.speed) <= _MAX_SPEED):
        raise InputError(f"vehicle {v.id}", "speed", f"should be within ±{_MAX_SPEED:g} m/s")


def _finite(*values: float) -> bool:
    try:
        return all(map(math.isfinite, values))
    except TypeError:
        return False
