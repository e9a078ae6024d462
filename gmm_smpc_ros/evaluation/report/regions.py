"""The distance-time diagram's data. Times are whole centiseconds, and distances decimetres."""

from typing import Any

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.plan import Plan, Region

MAX_REGIONS = 16
"""So many are drawn at a tick: those that bind first, and among them the nearest."""
_EXTENT = (-99.0, 999.0)  # m; what lies beyond is off the diagram
_TOLERANCE = 1.5  # of either unit, which is under a pixel


def regions(plan: Plan) -> dict[str, Any]:
    """The regions to draw, how many are left out, and what the plan is waiting for."""
    shown = sorted(plan.regions, key=_rank)[:MAX_REGIONS]
    return {
        "regions": [
            {
                "reason": region.reason,
                "p": round(float(np.nan_to_num(region.probability)), 2),
                "binding": int(region.binding),
                "low": _edge(region.times, region.low),
                "high": _edge(region.times, region.high),
            }
            for region in shown
        ],
        "hidden": len(plan.regions) - len(shown),
        "waitingFor": plan.waiting_for,
    }


def _rank(region: Region) -> tuple[bool, float]:
    return not region.binding, float(np.maximum(region.low, -region.high).min())


def _edge(times: Floats, distances: Floats) -> list[int]:
    """t0, s0, t1, s1, …, without the samples that lie on a line with their neighbours."""
    points = np.nan_to_num(np.column_stack([100 * times, 10 * np.clip(distances, *_EXTENT)]))
    if len(points) > 2:
        points = shapely.get_coordinates(shapely.LineString(points).simplify(_TOLERANCE))
    return list(np.rint(points).astype(int).ravel().tolist())
