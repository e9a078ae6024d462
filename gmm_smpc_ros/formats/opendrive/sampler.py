"""The child process of `opendrive`: samples lanes with `carla.Map`, and writes them as JSON.

It reads `[OpenDRIVE text, lanes]` from standard input, and imports nothing of this package.
"""

import json
import math
import statistics
import sys
from pathlib import Path
from typing import Any

SPACING = 1.0  # m
_INSET = 0.005
"""Metres kept from a section's ends, where rounding would select its neighbour."""
_SHORTEST = 0.2
"""Shorter lanes are left out, and the lanes before them lead to the lanes after them."""
_MAX_HOPS = 20
"""Steps of half `_SHORTEST` that are taken through left-out lanes, in search of successors."""


def sample(town: Any, name: str, start: float, end: float) -> dict[str, Any] | None:
    """A lane's right-handed centre line in its direction of travel, its width and its end."""
    road, _, lane = (int(part) for part in name.split("/"))
    steps = int((end - start) / SPACING) + 1
    stations = [start + _INSET + (end - start - 2 * _INSET) * i / steps for i in range(steps + 1)]
    waypoints = [town.get_waypoint_xodr(road, lane, station) for station in stations]
    waypoints = [waypoint for waypoint in waypoints if waypoint is not None]
    poses = [waypoint.transform for waypoint in waypoints]
    # CARLA's frame is left-handed, so y and the yaw change their signs.
    points = [(pose.location.x, -pose.location.y) for pose in poses]
    if end - start < _SHORTEST or len(points) < 2 or math.dist(*points[:2]) < 2e-3:
        return None
    width = statistics.median(waypoint.lane_width for waypoint in waypoints)
    if not math.isfinite(width + sum(map(sum, points))):
        raise ValueError(f"lane {name} has a point or a width that is not finite")
    yaw = -math.radians(poses[0].rotation.yaw)
    (x0, y0), (x1, y1) = points[:2]
    forward = (x1 - x0) * math.cos(yaw) + (y1 - y0) * math.sin(yaw) > 0
    return {
        "points": points if forward else points[::-1],
        "forward": forward,
        "width": width,
        "end": waypoints[-1 if forward else 0],
    }


def link(name: str, samples: dict[str, Any]) -> None:
    """Replace a lane's end by its successors, and close the small gap to them."""
    lane, found = samples[name], set()
    frontier = [lane.pop("end")]
    for _ in range(_MAX_HOPS):
        ahead = {
            f"{point.road_id}/{point.section_id}/{point.lane_id}": point
            for last in frontier
            for point in last.next(_SHORTEST / 2)
        }
        found |= ahead.keys() & samples.keys()
        frontier = [point for key, point in ahead.items() if key not in samples]
    lane["successors"] = sorted(found)
    starts = [samples[key]["points"][0] for key in lane["successors"]]
    if starts and math.dist(starts[0], lane["points"][-1]) < 3 * _SHORTEST:
        lane["points"][-1] = starts[0]


def main() -> None:
    """Sample every lane that is asked for."""
    import carla

    text, lanes = json.load(sys.stdin)
    town = carla.Map("map", text)
    samples = {lane["id"]: sample(town, lane["id"], lane["start"], lane["end"]) for lane in lanes}
    samples = {name: lane for name, lane in samples.items() if lane is not None}
    for name in samples:
        link(name, samples)
    Path(sys.argv[1]).write_text(json.dumps(samples))


if __name__ == "__main__":
    main()
