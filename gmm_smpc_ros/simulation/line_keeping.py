"""A simulated driver's regard for lights and stop signs."""

from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.lines_along import lines_along
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, SignalState
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_FIRM_BRAKING = 3.5  # m/s²; a driver who would need more goes on
_STANDING = 0.1  # m/s
_SHORT = 0.5  # m before the line at which the bumper stops
_AT_THE_LINE = 3.0  # m before that within which a standstill is a stop


class LineKeeping:
    """Stops at a light unless it is green, and once at each stop sign."""

    def __init__(self, lane_map: LaneMap, path: Polyline) -> None:
        self._rules = lane_map.rules
        self._lines = lines_along(lane_map, path)

    def waiting_place(self, scene: Scene, own: Vehicle, progress: float) -> float | None:
        """The distance along the path at which its centre is to wait now, or None to drive on."""
        for distance, line in list(self._lines):
            place = distance - own.length / 2 - _SHORT
            can_stop = own.speed**2 / (2 * _FIRM_BRAKING) < place + _SHORT - progress
            if not (can_stop and self._rules.holds(line, scene.signals)):
                continue
            if line.kind is LineKind.LIGHT:
                if scene.signals[line.signal] is not SignalState.GREEN:
                    return place
            elif line.kind is not LineKind.GIVE_WAY:
                if own.speed < _STANDING and place - progress < _AT_THE_LINE:
                    self._lines.remove((distance, line))
                return place
        return None
