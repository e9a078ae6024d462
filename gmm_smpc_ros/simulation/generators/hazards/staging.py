"""One draw while it is being set up: the words in which a family says what happens."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.simulation.driver import Driving
from gmm_smpc_ros.simulation.events import Event, Trigger
from gmm_smpc_ros.simulation.generators.hazards.road import BEHIND, Road
from gmm_smpc_ros.simulation.right_of_way import Intent
from gmm_smpc_ros.simulation.roles import SIZES, Driven, Scripted, placed
from gmm_smpc_ros.simulation.scenario import Role
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

REACTION, BRAKING = 0.5, 6.0
"""The seconds after which, and the m/s² at which, the rule's driver brakes."""
EGO = VehicleParameters()
"""The car for which hazards are drawn."""
MOTOR = (Kind.CAR, Kind.CAR, Kind.TRUCK, Kind.MOTORCYCLE)
"""Motor traffic, half of it cars."""

_GENTLE_BRAKING = 3.0  # m/s²; an episode lasts long enough for a stop at this
_SLACK = 2.5  # s more, for an ego that is careful


class Staging:
    """A family adds the others, and says when it is over.

    A `gap` is along the road at time 0, from the ego's front to the other's nearest part.
    A `d`, and an event's `offset`, are from the centre of the ego's lane, away from the kerb.
    """

    def __init__(self, generator: np.random.Generator, road: Road, speed: float) -> None:
        self.generator, self.road = generator, road
        self.speed = speed
        """The ego's cruising speed."""
        self.start_speed, self.start_offset = speed, 0.0
        self.lane = Polyline(road.at(np.arange(0.0, road.length, road.spacing)))
        """The centre of the ego's lane, from its start."""
        self.speed_limit = math.inf
        self.side_lanes: list[Lane] = []
        self.traffic: list[Role] = []
        self.parameters: dict[str, Any] = {}
        self.changes_lane_at = math.inf
        """The s from which the route changes to the other lane."""
        self.route_ends_at_goal = False
        self.shows: float | None = None
        """When the hazard first shows, if not with the first event or, without one, at once."""
        self.sets_off = 0.0
        """When the rule's driver may start from a standstill."""
        self.followed = False
        """Whether someone is behind, so that a slower ego is not a safer one."""
        self.goal = self.seconds = 0.0
        self.rest_limit = math.inf

    def between(self, low: float, high: float) -> float:
        """A uniform draw."""
        return float(self.generator.uniform(low, high))

    def toss(self) -> bool:
        """True half of the time."""
        return self.between(0, 1) < 0.5

    def body(self, name: str, kinds: Sequence[Kind] = MOTOR) -> Vehicle:
        """Someone of one of these kinds, in one of its sizes."""
        kind = kinds[int(self.generator.integers(len(kinds)))]
        usual = Vehicle(name, 0, 0, 0, 0, kind=kind, **SIZES.get(kind, {}))
        longest = 2.0 if kind is Kind.TRUCK else 1.2
        length, width = self.between(0.8, longest), self.between(0.9, 1.05)
        return replace(usual, length=length * usual.length, width=width * usual.width)

    def beyond_kerb(self, depth: float) -> float:
        """The d of someone who is `depth` deep, and stands just off the road."""
        return -(self.road.width + depth) / 2 - self.between(0.1, 0.8)

    def near(self, other_speed: float = 0.0, room: float = 0.0) -> tuple[Trigger, float]:
        """A trigger that leaves the ego a little more than it needs to brake, and `room` besides.

        Also returns the gap from which an ego that cruises sets it off after a second or two.
        """
        closing = self.speed - other_speed
        seconds = (REACTION + closing / (2 * BRAKING)) * self.between(1.1, 1.7)
        trigger = Trigger(distance=1.0 + room, time_to_reach=seconds)
        return trigger, 1.0 + room + closing * (seconds + self.between(1.0, 2.0))

    def along(
        self,
        body: Vehicle,
        gap: float,
        d: float = 0.0,
        speed: float = 0.0,
        *events: Event,
        against: bool = False,
    ) -> None:
        """Add someone who goes the ego's way, or `against` it."""
        left = -self.road.left if against else self.road.left
        own = [e if e.offset is None else replace(e, offset=left * (e.offset - d)) for e in events]
        s = gap + (EGO.length + body.length) / 2
        self.on_path(body, self.road.along(d, against), (s, d), speed, *own)

    def across(
        self, body: Vehicle, gap: float, d: float, speed: float, *events: Event, away: bool = False
    ) -> None:
        """Add someone who faces the ego's lane from `d`, or faces `away` from it."""
        s = gap + (EGO.length + body.width) / 2
        self.on_path(body, self.road.across(s, from_kerb=(d < 0) != away), (s, d), speed, *events)

    def on_path(
        self,
        body: Vehicle,
        path: Polyline,
        place: tuple[float, float],
        speed: float,
        *events: Event,
    ) -> None:
        """Add someone who starts at the place (s, d) on a path."""
        vehicle = placed(replace(body, speed=speed), path, path.project(self.road.at(*place))[0])
        self.traffic.append(Scripted(vehicle, path, events=events, ego_route=self.lane))

    def behind(self, gap: float, speed: float, *events: Event) -> None:
        """Add a follower `gap` behind the ego's rear, who does not react to it."""
        body = self.body("follower", [Kind.CAR])
        self.along(body, -gap - EGO.length - body.length, 0.0, speed, *events)
        self.followed = True

    def tailgater(self, headway: float) -> None:
        """Add a follower who keeps this many seconds behind the ego, and brakes when it must."""
        body = replace(self.body("tailgater", [Kind.CAR]), speed=self.speed)
        s = -(EGO.length + body.length) / 2 - 2.0 - headway * self.speed
        path = self.road.along(0.0)
        intent = Intent(placed(body, path, BEHIND + s), path)
        self.traffic.append(Driven(Driving(intent, self.speed, headway=headway)))
        self.followed = True

    def side_road(self, gap: float, body: Vehicle, from_kerb: bool) -> None:
        """Add a crossing road, in whose proper lane `body` is when it crosses at `gap`."""
        s = gap + (EGO.length + body.width) / 2
        self.side_lanes = self.road.side_lanes(s - self.road.width * from_kerb)

    def ends_past(self, gap: float, rest: float = math.inf) -> None:
        """It is over when the ego has passed what is at `gap`, or has stood for `rest` seconds."""
        self.goal, self.rest_limit = gap + 2 * EGO.length, rest
        self.seconds = self.goal / self.speed + self.speed / (2 * _GENTLE_BRAKING) + _SLACK

    def ends_after(self, seconds: float) -> None:
        """It is over when the ego has come as far as it cruises in this time, or a little later."""
        self.goal, self.seconds = self.speed * seconds, seconds + _SLACK
