"""Conflict zones: the ego enters one only on a motion that also leaves it, and in a gap."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmm_smpc_ros.planning.agents.outlook import TIMES
from gmm_smpc_ros.planning.constraints.rules.approach import PATIENCE, Approach, Hold
from gmm_smpc_ros.planning.constraints.rules.gaps import Going, Others, leaves_a_gap
from gmm_smpc_ros.planning.drivers import (
    COMFORTABLE_BRAKING,
    EASING,
    FIRM_BRAKING,
    REACTION_TIME,
)
from gmm_smpc_ros.planning.route.junctions import Junction
from gmm_smpc_ros.planning.route.marks import AT_THE_LINE, OVER
from gmm_smpc_ros.planning.route.zones import Approaching, Overlap, Size, Zone
from gmm_smpc_ros.planning.settings import STANDING, WALKING
from gmm_smpc_ros.world.rules import LineKind, SignalState
from gmm_smpc_ros.world.vehicle import Kind


class _Conflict(NamedTuple):
    """The vehicles of one size that are free to come to one zone."""

    overlap: Overlap
    coming: list[Approaching]


class GiveWay:
    """It remembers only the order of arrival at an all-way stop."""

    def __init__(self) -> None:
        self._earlier: dict[Junction, tuple[float, set[str]]] = {}
        """When the ego came to stand at each, and who was waiting there already."""

    def holds(
        self, approach: Approach, junctions: Sequence[Junction], others: Sequence[Hold]
    ) -> Iterator[Hold]:
        """`others` are those of the other rules, which may stop the ego within a junction."""
        self._earlier = {key: kept for key, kept in self._earlier.items() if key in junctions}
        for junction in junctions:
            conflicts, waiting = _conflicts(junction, approach)
            yield from _for_a_gap(junction, conflicts, approach) if conflicts else ()
            yield from _for_room(junction, others, approach)
            yield from self._for_a_turn(junction, waiting, approach)

    def _for_a_turn(self, at: Junction, waiting: set[str], approach: Approach) -> Iterator[Hold]:
        if approach.speed < STANDING and at.entry - approach.distance < AT_THE_LINE:
            self._earlier.setdefault(at, (approach.time, waiting))
        since, earlier = self._earlier.get(at, (math.inf, set()))
        if approach.time - since < PATIENCE:
            yield from (Hold(at.entry, f"give way to {name}", at) for name in earlier & waiting)


def _conflicts(junction: Junction, approach: Approach) -> tuple[list[_Conflict], set[str]]:
    """Who is free to come, and the ids of those who wait for their turn at an all-way stop.

    A driver who stands is believed until it moves, and so is one who can stop at its own line.
    """
    seen, view, waiting = approach.seen, approach.view, set()
    drivers = (
        each for each in seen.items() if each[1].kind not in (Kind.PEDESTRIAN, Kind.OBSTACLE)
    )
    found: dict[tuple[Zone, Size], list[Approaching]] = {}
    for zone, coming in zip(junction.zones, junction.locator.approaching(drivers)):
        for each in coming:
            vehicle, free = seen[each.target], not view.stands(each.target)
            for line, place in zone.lines(each.lane):
                room, state = place - each.place - vehicle.length / 2, approach.state(line)
                # At amber, a driver stops only if that is comfortable.
                braking = COMFORTABLE_BRAKING if state is SignalState.AMBER else FIRM_BRAKING
                if vehicle.speed**2 > 2 * braking * (room + OVER) or not approach.in_force(line):
                    continue
                takes_turns = line.kind is LineKind.ALL_WAY_STOP
                free &= not (takes_turns or state in (SignalState.RED, SignalState.AMBER))
                if takes_turns and room < AT_THE_LINE and vehicle.speed < WALKING:
                    waiting.add(vehicle.id)
            if free:
                size = Size.of(vehicle, approach.settings.clearance)
                found.setdefault((zone, size), []).append(each)
    conflicts = (_Conflict(zone.overlap(size), coming) for (zone, size), coming in found.items())
    return [each for each in conflicts if len(each.overlap.places)], waiting


def _for_a_gap(at: Junction, conflicts: list[_Conflict], approach: Approach) -> Iterator[Hold]:
    """Too late for a comfortable stop, the ego is committed: only a danger stops it again, and
    only while it can stay out of that driver's way."""
    overshoot, outlook = OVER * (at in approach.held), approach.view.outlook
    firm = approach.stop > at.gap_place and approach.can_stop_firmly(at.gap_place)
    noticed = min(float(approach.time_at(at.gap_place)), TIMES[-1]) + REACTION_TIME
    caution = float(approach.stop <= at.gap_place + overshoot)
    going = Going(*approach.drive, noticed, EASING, caution, approach.settings.standstill_gap)
    others = Others(outlook.owners, outlook.travel, outlook.margins)
    verb = "give way to" if at.line else "leave room for"
    for overlap, coming in conflicts:
        if firm or approach.stop <= max(overlap.entries.min(), at.gap_place) + overshoot:
            for target, _, place in coming:
                vehicle = approach.seen[target]
                if not leaves_a_gap(overlap, target, place, vehicle.length / 2, others, going):
                    yield Hold(at.gap_place, f"{verb} {vehicle.id}", at, firm)


def _for_room(at: Junction, others: Sequence[Hold], approach: Approach) -> Iterator[Hold]:
    """The ego stays out while a queue or another rule would leave it standing in the way."""
    overshoot = OVER * (at in approach.held)
    if approach.stop <= at.gap_place + overshoot:
        within = (hold for hold in others if at.gap_place < hold.distance < at.gives_way_until)
        yield from (Hold(at.gap_place, hold.reason, at) for hold in within)
    if approach.stop <= at.entry + overshoot and at.exit > at.entry:
        for name, bounds in approach.ahead.items():
            if at.entry < bounds[-1] < at.exit:
                yield Hold(at.entry, f"keep the junction clear, behind {name}", at)
