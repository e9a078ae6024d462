"""A path's run outside its lane: whether it can be finished, and where it can be given up."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.agents.outlook import at_times
from gmm_smpc_ros.planning.drivers import COMFORTABLE_BRAKING, REACTION_TIME
from gmm_smpc_ros.planning.paths.obstacles import Spans
from gmm_smpc_ros.planning.paths.stretch import Stretch
from gmm_smpc_ros.planning.paths.users import RoadUsers
from gmm_smpc_ros.planning.reference.transition import shortest_length
from gmm_smpc_ros.planning.route.path import COURSE, EXTENSION, sample
from gmm_smpc_ros.planning.route.room import SIDES, Beside
from gmm_smpc_ros.planning.settings import GENTLE, SAME_WAY, STANDING


class Pass(NamedTuple):
    """A run of stations at which the body is outside the lane."""

    side: int
    """0 is the right, and 1 the left."""
    stations: slice
    passed: Bools
    """(O,): the road users that it goes round."""
    begun: bool
    """Whether the last search chose it too."""


def can_finish(
    way: Pass, offsets: Floats, drive: Floats, stretch: Stretch, users: RoadUsers
) -> bool:
    """Whether the rules and the traffic allow a pass.

    `drive` (3, n) holds the ego's distances, times and speeds at the stations.
    """
    run, settings = way.stations, users.settings
    kinds, speeds = stretch.kinds[way.side, run], users.bodies.speeds[way.passed]
    two_way = bool((kinds == Beside.ONCOMING_LANE).any())
    if (speeds > 0).any():
        ends = run.stop < stretch.count and not stretch.is_reserved[run].any()
        if (kinds == Beside.NEARSIDE_LANE).any() or not ends:
            return False
    if two_way and ((speeds < 0) & ~users.people[way.passed]).any():
        return False  # That driver may go back to its own side at any time.
    side, middles = SIDES[way.side], stretch.middles[run]
    inner = (side * (middles + stretch.lane[way.side, run])).min() + settings.half_width
    outer = (side * (middles + offsets[run])).max() + settings.half_width + settings.clearance
    band = (inner, outer) if side > 0 else (-outer, -inner)
    spare = REACTION_TIME * (1 if way.begun else 2)
    meets = _in_the_way(drive[:, run], band, two_way, spare, users)
    meets[users.targets[way.passed]] = False
    if run.start <= 1:  # Those behind have the ego in front of them already.
        meets &= users.places.along > users.situation.place.distance
    if not (speeds > 0).any():
        meets &= ~_hidden_who_give_room(way, drive[0, run][-1], users)
    return not meets.any()


def _hidden_who_give_room(way: Pass, end: float, users: RoadUsers) -> Bools:
    """(T,): the hidden drivers who allow a pass of what stands, since waiting shows no more.

    They are those who could stop before its end. From rest the ego may edge out to see in any case.
    """
    traffic, situation = users.traffic, users.situation
    first = traffic.forecast.first[:-1]
    way_to_stop = traffic.speeds * (REACTION_TIME + traffic.speeds / (2 * COMFORTABLE_BRAKING))
    away = np.hypot(
        *(traffic.forecast.means[first, 0] - situation.road.path.at(np.array(end))[:2]).T
    )
    in_time = (users.places.along > end) & (away > way_to_stop)
    return traffic.hidden[first] & (in_time | way.begun | (situation.place.speed < STANDING))


def places_to_wait(
    way: Pass, ahead: Bools, spans: Spans, room: float, stretch: Stretch, users: RoadUsers
) -> Iterator[int]:
    """The station of each body before which the ego can be back in its lane and at rest, with
    some `room` to spare."""
    place = users.situation.place
    stop = place.distance + place.speed**2 / (2 * users.settings.braking)
    free, (offset, slope, _) = place.distance, stretch.start
    for o in sorted(np.flatnonzero(way.passed).tolist(), key=spans.first.__getitem__):
        back = free + GENTLE * shortest_length(offset, slope, place.speed / 2)
        if ahead[o] and stretch.distances[spans.first[o]] - room > max(stop, back):
            yield int(spans.first[o])
        free = max(free, stretch.distances[spans.end[o] - 1])
        offset = np.abs(spans.edges[o, spans.first[o]]).min() + users.wanted_gaps[o]


def _in_the_way(
    drive: Floats, band: tuple[float, float], two_way: bool, spare: float, users: RoadUsers
) -> Bools:
    """(T,): who would meet an ego that drives through a `band` of offsets, or come too close.

    In each of its hypotheses, give or take the margin at the risk ε, it must stay `spare` seconds
    away.
    """
    situation, traffic, places = users.situation, users.traffic, users.places
    settings = users.settings
    distances, times, own = drive
    place, speeds = situation.place, traffic.speeds * places.cos
    along, moves = places.along, np.abs(traffic.speeds) >= STANDING
    in_band = (places.offset + places.half_across > band[0]) & (np.abs(places.cos) > SAME_WAY)
    in_band &= places.offset - places.half_across < band[1]
    # The road is not known far behind the ego, nor where those beyond the pass will turn. They are
    # taken to come as the crow flies.
    beyond = two_way & (along > distances[-1])
    unknown = beyond | (along < place.distance - EXTENSION)
    ends = np.where(beyond, distances[-1], place.distance)
    poses = traffic.forecast.means[traffic.forecast.first[:-1], 0]
    dx, dy = (situation.road.path.at(ends)[:, :2] - poses).T
    ways, yaws = np.hypot(dx, dy), traffic.forecast.headings[traffic.forecast.first[:-1], 0]
    towards = (dx * np.cos(yaws) + dy * np.sin(yaws)) / np.maximum(ways, 1e-9)
    closing = traffic.speeds * np.clip(towards / SAME_WAY, -1.0, 1.0) * np.where(beyond, -1, 1)
    unknown &= traffic.vehicles & (np.abs(closing) > STANDING)
    along = np.where(unknown, ends + np.where(beyond, ways, -ways), along)
    speeds = np.where(unknown, closing, speeds)

    outlook, then = users.outlook, at_times(times)
    owners = outlook.owners
    # One who has yet to turn into this street may never come, and is assumed to come slowly enough
    # to stop. Its mean is enough, without a margin or time to spare.
    turning = (beyond & _have_to_turn(float(distances[-1]), yaws, users))[owners, None]
    margins = np.where(turning, 0.0, outlook.margins) * np.array([-1.0, 1.0])[:, None, None]
    shares = (speeds / np.maximum(np.abs(traffic.speeds), STANDING))[owners, None]
    lead = along[owners, None] + shares * ((outlook.travel + margins).clip(0.0) @ then) - distances
    later = shares * (outlook.speeds @ then)
    reach = (places.half_along + settings.half_length)[owners, None]
    headway = np.where(turning, 0.0, spare) * np.maximum(own - later, 0.0)
    ahead = (lead > reach + headway).all(axis=(0, 2))
    # One that comes from behind must be able to brake in comfort.
    closing = np.maximum(later - own, 0.0)
    needed = closing * (spare + closing / (2 * COMFORTABLE_BRAKING)) + settings.standstill_gap
    # The ego does not pull out on the heels of one that has come the other way.
    behind = (-lead > reach + np.where(shares > 0, needed, -spare / 2 * later)).all(axis=(0, 2))
    meets = np.zeros(len(along), np.bool_)
    meets[owners[~(ahead | behind)]] = True
    # The ego can follow one that is ahead and goes its way.
    leads = (speeds >= 0) & (along - places.half_along - settings.half_length > place.distance)
    return np.asarray(moves & (in_band | unknown) & meets & ~leads)


def _have_to_turn(end: float, yaws: Floats, users: RoadUsers) -> Bools:
    """(T,): who is past the first junction after `end`, and is not heading down this street."""
    road = users.situation.road
    junctions = road.lanes.distances[road.room.in_junction & (road.lanes.distances >= end)]
    across = np.cos(yaws - sample(road.path.table, end, COURSE)) > -SAME_WAY
    return np.asarray(across & (users.places.along > junctions.min(initial=np.inf)))
