"""Tells the route that was asked for from the others that the waypoint publisher sends."""

import math

from gmm_smpc_ros.arrays import Floats

GOAL_RADIUS = 8.0
"""Metres from the goal within which its route ends. The publisher moves a goal onto a lane."""


class RouteFilter:
    """Passes a route once it is known to end at the latest goal, whichever of them came first.

    Unasked, the publisher routes to the map's first spawn point, and without an ego it sends an
    empty path.
    """

    def __init__(self, *, needs_goal: bool) -> None:
        self._needs_goal = needs_goal
        self._goal: tuple[float, float] | None = None
        self._held: Floats | None = None

    def on_goal(self, x: float, y: float) -> Floats | None:
        """The route to pass on, if it came before this goal."""
        self._goal = x, y
        return None if self._held is None else self.on_route(self._held)

    def forget_goal(self) -> None:
        """Want no route to it any more."""
        self._goal = None

    def on_route(self, points: Floats) -> Floats | None:
        """These (n, 2) points, if they are to be passed on."""
        wanted = not self._needs_goal or (
            self._goal is not None
            and len(points) > 0
            and math.dist(points[-1], self._goal) <= GOAL_RADIUS
        )
        self._held = None if wanted else points
        return points if wanted else None
