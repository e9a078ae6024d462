"""What a speed profile does about a blockage: its side, and what is at stake at each rank."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.constraints.blockage import (
    AHEAD,
    BEHIND,
    BODY_HIGH,
    BODY_LOW,
    CORNER,
    HIGH,
    LOW,
    SPEED,
    TIME,
    Rank,
    Stacked,
    time_gap,
)
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.search.profiles import Profiles, state_at, step_of
from gmm_smpc_ros.planning.settings import GAP_PRICE, Settings

NEGLIGIBLE = 0.05
"""Metres of intrusion that are not worth a rank. The program's finer inputs can mend them."""
_STOP_SHORT = 0.5
"""Metres by which an emergency stop aims short of a body, for the error in the brakes."""
_NARROW = 2.0
"""Metres of the margin that the ego may lack as it goes first, before that is a near miss."""
_RANKS = len(Rank)


@compiled
def judge(
    profiles: Profiles, times: Floats, blockages: Stacked, applied: float, settings: Settings
) -> tuple[Floats, Bools]:
    """The stakes (R, P, ranks), and whether each profile goes first, (R, P).

    The stake of a contact is 1, plus the speed of the impact, plus the metres by which the ego is
    in the way: the fewer, the likelier it is that the two miss after all. That of the chance
    constraints and of the rules is the intrusion in metres. The ego goes first only where that
    clears the bodies, or where it is caught in a crossing car's way and that is the nearer way out.
    `applied` is how hard the ego is braking now.
    """
    # The brakes lag only in what they are not doing yet.
    lag = settings.lag * (1 - min(max(applied / profiles.braking[-1], 0.0), 1.0))
    # An emergency stop is given up only for a way through with its whole margin. Taking turns at
    # the two would do neither.
    narrow = 0.0 if applied > settings.braking + NEGLIGIBLE else _NARROW
    count = len(profiles.braking)
    stakes = np.zeros((len(blockages.ranks), count, _RANKS))
    ahead = np.zeros((len(blockages.ranks), count), np.bool_)
    for r, region in enumerate(blockages.regions):
        rank, side = blockages.ranks[r], blockages.sides[r]
        behind = _staying_behind(profiles, times, region, blockages.buffered[r], lag, settings)
        first = _going_first(profiles, times, region, narrow, settings)
        line = rank in (Rank.NEAR_MISS.value, Rank.RULE.value)
        grazes, crosses = not line, False
        for row in region:
            grazes &= row[BODY_LOW] == math.inf
            crosses |= row[CORNER] > 0
        caught = crosses and rank == Rank.CONTACT.value and is_caught(profiles, region, settings)
        for p in range(count):
            impact, early, close_behind = behind[0, p], behind[1, p], behind[2, p]
            struck, late, close_ahead = first[0, p], first[1, p], first[2, p]
            if grazes:
                # However long a graze lasts, it is no deeper than the margin.
                early, late = min(early, settings.clearance), min(late, settings.clearance)
            rather = (impact > 0 and rank == Rank.CONTACT.value) or (
                late < early or (late == early == 0 and close_ahead < close_behind)
            )
            better = struck < impact and caught if struck else rather
            ahead[r, p] = side == AHEAD or (side != BEHIND and better)
            if ahead[r, p]:
                impact, early, close_behind = struck, late, close_ahead
            if rank == Rank.CONTACT.value:
                stakes[r, p, Rank.CONTACT.value] = impact
                stakes[r, p, Rank.NEAR_MISS.value] = ahead[r, p] and first[3, p] and not grazes
            if rank < Rank.COMFORT.value:
                stakes[r, p, rank if line else Rank.CHANCE.value] = early
                stakes[r, p, Rank.COMFORT.value] = GAP_PRICE * close_behind
    return stakes, ahead


@compiled
def is_caught(profiles: Profiles, region: Floats, settings: Settings) -> bool:
    """Whether a body would find the ego in its way, however hard the ego braked."""
    speed, braking, reached = profiles.speeds[0, 0], settings.emergency_braking, False
    for row in region:
        time = min(row[TIME], speed / braking)
        reached |= profiles.distances[0, 0] + time * (speed - braking * time / 2) > row[BODY_LOW]
    return reached


@compiled
def _staying_behind(
    profiles: Profiles,
    times: Floats,
    region: Floats,
    buffered: float,
    lag: float,
    settings: Settings,
) -> Floats:
    """(3, P): the stake of a contact, the intrusion, and the metres of gap that are given up."""
    found, last = np.zeros((3, len(profiles.braking))), len(region) - 1
    depths = np.zeros(found.shape[1])
    here, speed_now = profiles.distances[0, 0], profiles.speeds[0, 0]
    for j in range(1, last + 1):
        if region[j, LOW] == math.inf:
            continue
        k, lead = step_of(times, region[j, TIME]), max(region[j, SPEED], 0.0)
        # A body that has gone by this sample may have been there until just now.
        body = region[j if region[j, BODY_LOW] < math.inf else j - 1, BODY_LOW]
        body = max(body - _STOP_SHORT, min(body, here + NEGLIGIBLE))
        # Where the ego is already, it cannot help being.
        low = max(region[j, LOW], here) + NEGLIGIBLE
        headway = time_gap(region[j], settings)
        for p in range(found.shape[1]):
            distance, speed = state_at(profiles, p, k, region[j, TIME] - times[k])
            closing, stopping = max(speed - lead, 0.0), 0.0
            if j == last and settings.terminal:
                stopping = closing * (speed + lead) / (2 * profiles.braking[p])
            over = distance + lag * max(speed_now - speed, 0.0) + stopping - body
            if over > 0 and not found[0, p]:
                found[0, p] = 1 + closing * (1.0 if over >= stopping else (over / stopping) ** 0.5)
            # Beyond its own length the ego is wholly in the way, and a miss is no less likely.
            depth = max(min(over, 2 * settings.half_length), depths[p])
            found[0, p], depths[p] = found[0, p] + depth - depths[p], depth
            intrusion = distance + stopping - low
            gap = settings.standstill_gap + headway * speed
            found[1, p] = max(found[1, p], intrusion)
            found[2, p] += buffered * max(intrusion + gap, 0.0)
    return found


@compiled
def _going_first(
    profiles: Profiles, times: Floats, region: Floats, narrow: float, settings: Settings
) -> Floats:
    """(4, P): as `_staying_behind`, and whether the ego gets in front only narrowly.

    A driver who has had the ego in front for a reaction time is a follower, and does not hit it.
    """
    found, seen, entering = np.zeros((4, len(profiles.braking))), math.inf, True
    for row in region:
        if row[LOW] == math.inf:
            continue
        k = step_of(times, row[TIME])
        gap = settings.standstill_gap + settings.time_gap * abs(row[SPEED])
        if row[BODY_LOW] < math.inf:
            seen = min(seen, row[TIME] + REACTION_TIME)
        for p in range(found.shape[1]):
            distance, speed = state_at(profiles, p, k, row[TIME] - times[k])
            short = row[BODY_HIGH] - distance
            if short > 0 and row[TIME] <= seen:
                # The ego's speed counts in full if it runs into the other, and not if its tail is
                # only clipped.
                share = min(short / max(row[BODY_HIGH] - row[BODY_LOW], NEGLIGIBLE), 1.0)
                impact = share * max(speed - max(row[SPEED], 0.0), 0.0)
                found[0, p] = max(found[0, p], 1 + impact + short)
            found[1, p] = max(found[1, p], row[HIGH] - distance - NEGLIGIBLE)
            found[2, p] += max(row[HIGH] + gap - distance, 0.0)
            if entering or (not narrow and row[TIME] <= seen):
                found[3, p] = max(found[3, p], 1.0 * (row[HIGH] - distance > narrow))
        entering = False
    return found
