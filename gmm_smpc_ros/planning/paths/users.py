"""What each road user is to the search for a path: whether it may be passed, and at which gap."""

from functools import cached_property

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.agents.outlook import Outlook
from gmm_smpc_ros.planning.agents.traffic import Places, Traffic
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.paths.obstacles import Bodies
from gmm_smpc_ros.planning.reference.transition import UNHURRIED
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.settings import ALIGNED, PARALLEL, SAME_WAY, STANDING, WALKING, Settings
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.world.vehicle import MOTORISED, Kind

DROP_BACK = 2.5
"""m/s by which the ego lets a car in the lane that it needs go by. The lane is kept where the
change would cost more than driving this much slower, and left only for what is slower still."""
_MUCH_SLOWER = 0.75
"""The share of the wanted speed below which a vehicle is worth two changes of lane."""
_FOR_THINGS, _FOR_PEOPLE = (0.0, 0.9, 0.05), (1.25, 1.6, 0.15)
"""The gap in metres that is worth leaving the lane for. The gap that is wanted: an opening door's
width, or a little over the 1.5 m of several highway codes. And seconds: the ego passes at no more
than the gap divided by these."""
_QUEUE_HEAD, _QUEUE_GAP = 25.0, 12.0
"""Metres: before a line or a junction within which a vehicle waits for it, and between two vehicles
of one queue."""
_TWO_LANES = 7.0
"""Metres from the route beyond which a body bears on no path."""
_AT_THE_KERB = 0.6
"""Metres from the lane's middle beyond which a vehicle that stands is parked."""


class RoadUsers:
    """The O targets near the road that stand or move along it. Each array is (O,) or (O, 2)."""

    def __init__(
        self,
        situation: Situation,
        traffic: Traffic,
        outlook: Outlook,
        places: Places,
        settings: Settings,
    ) -> None:
        """`places` are along the road."""
        self.situation, self.traffic, self.outlook = situation, traffic, outlook
        self.places, self.settings = places, settings
        place, kinds = situation.place, [one.target.kind for one in traffic.mixtures]
        people = np.array([kind in (Kind.PEDESTRIAN, Kind.BICYCLE) for kind in kinds], np.bool_)
        moves = np.abs(traffic.speeds) >= STANDING
        speeds = moves * traffic.speeds * places.cos
        # An oncoming car that seems to head for the path is one whose lane the ego turns across.
        parallel = np.abs(places.sin) < np.where(people | (speeds > 0), PARALLEL, ALIGNED)
        lead, aside = places.along - place.distance, np.abs(places.offset - place.offset)
        follows = (lead < 0) & (aside < places.half_across + settings.half_width)
        near = np.abs(places.offset) - places.half_across < _TWO_LANES
        self.targets = t = np.flatnonzero((parallel | ~moves) & near & ~follows & traffic.believed)
        if not len(t):
            return
        forecast, modes = traffic.forecast, traffic.forecast.first[t]
        # What is closing in sideways will be nearer by the time that the ego has made room,
        # unless it will have straightened out by then, as at the end of a turn.
        sin = places.sin + places.cos * traffic.yaw_rates * REACTION_TIME
        sin = sin.clip(np.minimum(places.sin, 0.0), np.maximum(places.sin, 0.0))
        drift = (moves * traffic.speeds * sin * (np.abs(sin) > ALIGNED / 2))[t]
        drift *= REACTION_TIME / 2 * (drift * (places.offset[t] - place.offset) < 0)
        self.bodies = Bodies(
            np.column_stack([forecast.means[modes, 0], forecast.headings[modes, 0]]),
            forecast.half_sizes[modes],
            places.along[t],
            places.offset[t] + drift,
            places.half_along[t],
            places.half_across[t] + np.abs(drift),
            speeds[t],
        )
        self.ids = [traffic.mixtures[one].target.id for one in t.tolist()]
        self.kinds = [kinds[one] for one in t.tolist()]
        self.people: Bools = people[t]
        self.rides: Bools = np.array([kind is Kind.BICYCLE for kind in self.kinds]) & (
            speeds[t] >= 0
        )
        gaps = np.where(self.people[:, None], _FOR_PEOPLE, _FOR_THINGS).T.copy()
        self.leaving_gaps, self.wanted_gaps, self.passing_times = gaps
        self.rows = situation.road.path.at(places.along[t])
        """Those of the road's path, abreast of each."""
        self.accelerations: Floats = traffic.accelerations[t]
        self._aligned = places.cos[t] > SAME_WAY
        wanted = self.rows[:, path.SPEED]
        soon = speeds[t] + 3 * REACTION_TIME * np.maximum(self.accelerations, 0.0)
        self.slow: Bools = ~moves[t] | (
            soon < np.minimum(wanted - DROP_BACK, _MUCH_SLOWER * wanted)
        )
        """Whether it is worth passing, if it goes the ego's way."""

    def obstructs(self) -> Bools:
        """Those that the path has to go round. The others only push it aside within its lane."""
        bodies, (right, left) = self.bodies, self.rows[:, [path.RIGHT, path.LEFT]].T
        oncoming = (bodies.speeds < 0) & ~self.people
        wrong_way = oncoming & (right < bodies.offsets) & (bodies.offsets < left)
        if wrong_way.any():
            wrong_way &= ~self.situation.road.room.in_junction[self._stations]
        place = self.situation.place
        overtakes = (bodies.along < place.distance) & (bodies.speeds > max(place.speed, 0.0))
        return np.asarray(np.where(oncoming, wrong_way, (self.slow | self.people) & ~overtakes))

    def waiting(self, passing: frozenset[str]) -> Bools:
        """Those in the route's lane that wait for their turn, so that the ego stays behind them.

        So does a person at a crosswalk, and a driver across the lane until the ego is slow.
        """
        bodies, place = self.bodies, self.situation.place
        off_middle = np.abs(bodies.offsets - self.rows[:, [path.RIGHT, path.LEFT]].mean(axis=1))
        in_lane = off_middle - bodies.half_across < self.settings.half_width
        drives = np.array([kind in MOTORISED for kind in self.kinds])
        rides = self.rides
        parked = drives & (bodies.speeds == 0) & (off_middle > _AT_THE_KERB)
        ahead = self.situation.road.room.to_waiting_place[self._stations] - bodies.half_along
        queues = self._aligned & (in_lane & drives & ~parked | rides)
        waits = queues & ((ahead < _QUEUE_HEAD) | ~self.slow)
        apart = np.abs(bodies.along[:, None] - bodies.along) - bodies.half_along
        close = (apart - bodies.half_along[:, None] < _QUEUE_GAP) & queues & drives
        waits |= queues & drives & (close.sum(axis=1) > 1)
        walks = self.people & ~rides
        stands = (bodies.speeds == 0) & in_lane
        crawls = (place.speed < 2 * WALKING) & (bodies.along - place.distance < _QUEUE_HEAD)
        waits |= stands & np.where(walks, ahead < _QUEUE_GAP / 2, drives & ~self._aligned & ~crawls)
        return np.asarray(waits & [name not in passing for name in self.ids])

    def pulling_out(self, end: float) -> Bools:
        """Those who move out for something that stands in their lane, before the distance `end`."""
        bodies = self.bodies
        # Each takes the width from the route to where it is now.
        middles, halves = bodies.offsets / 2, np.abs(bodies.offsets) / 2 + bodies.half_across
        gaps = np.abs(middles[:, None] - bodies.offsets) - halves[:, None] - bodies.half_across
        in_way = (bodies.speeds == 0) & (gaps < self.settings.clearance)
        ahead = bodies.along + bodies.half_along > bodies.along[:, None]
        soon = bodies.along - bodies.half_along < end + UNHURRIED * bodies.speeds[:, None]
        return np.asarray((bodies.speeds > 0) & (in_way & ahead & soon).any(axis=1))

    @cached_property
    def _stations(self) -> np.ndarray:
        distances = self.situation.road.lanes.distances
        return np.minimum(distances.searchsorted(self.bodies.along), len(distances) - 1)
