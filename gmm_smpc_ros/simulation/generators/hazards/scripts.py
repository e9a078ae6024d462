"""What happens in each family. `families.py` gives them their titles, speeds and roads."""

import math

import numpy as np

from gmm_smpc_ros.simulation.events import Event, Trigger
from gmm_smpc_ros.simulation.generators.hazards.road import SIDE_ROAD
from gmm_smpc_ros.simulation.generators.hazards.rule import ACCELERATION
from gmm_smpc_ros.simulation.generators.hazards.staging import BRAKING, EGO, REACTION, Staging
from gmm_smpc_ros.simulation.roles import Temporary
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind

_CARS = (Kind.CAR, Kind.CAR, Kind.TRUCK)
_PULLING_IN = 35.0  # m after a pass, in which the ego is back in its lane before the goal


def _stopping(speed: float, braking: float = BRAKING, reaction: float = REACTION) -> float:
    return speed * reaction + speed**2 / (2 * braking)


def _go(when: Trigger, speed: float, acceleration: float, distance: float) -> tuple[Event, Event]:
    """From a standstill to another, `distance` away, at no more than `speed`."""
    top = min(abs(speed), math.sqrt(distance * acceleration))
    start = Event(when, math.copysign(top, speed), acceleration)
    return start, Event(Trigger(distance / top), 0.0, acceleration)


# In the ego's lane.


def leader_brakes(s: Staging, hardest: float = 8.0, pace: float = 1.0) -> None:
    """It brakes after a while, or sooner if the ego closes up to the least gap that will do."""
    speed, braking, time = pace * s.speed, s.between(hardest / 2, hardest), s.between(1.0, 2.5)
    own = _stopping(speed, braking, 0.0)
    least = 2.0 + max(1.1 * _stopping(speed) - own, 0.6 * speed)
    seconds = 1.1 * (REACTION + (s.speed + speed) / (2 * BRAKING))
    gap = least + seconds * (s.speed - speed) + s.between(0.5, 2.0 + 0.8 * speed)
    s.along(s.body("leader"), gap, 0.0, speed, Event(Trigger(time, least, seconds), 0.0, braking))
    s.start_speed = speed
    s.ends_past(gap + speed * time + own, rest=1.0)


def slower_leader_brakes(s: Staging) -> None:
    leader_brakes(s, pace=s.between(0.5, 0.9))


def leader_brakes_before_tailgater(s: Staging) -> None:
    leader_brakes(s, hardest=6.0)
    s.tailgater(s.between(0.6, 1.0))
    s.rest_limit = 2.0


def steady_leader(s: Staging) -> None:
    s.along(s.body("leader"), 4.0 + s.speed * s.between(1.2, 2.0), 0.0, s.speed)
    s.ends_after(5.0)


def slow_leader(s: Staging) -> None:
    body = s.body("slow", (Kind.BICYCLE, Kind.TRUCK, Kind.PEDESTRIAN))
    speed = min(s.between(1.0, 1.8 if body.kind is Kind.PEDESTRIAN else 6.0), s.speed / 2)
    gap = 2.0 + _stopping(s.speed) * s.between(1.1, 1.8)
    s.along(body, gap, s.between(-1.0, 0.0), speed)
    s.ends_after(gap / (s.speed - speed) + 2.0)


def standing_far_ahead(s: Staging) -> None:
    gap = 5.0 + _stopping(s.speed, s.between(2.2, 2.6))
    s.along(s.body("standing"), gap, s.between(-0.4, 0.4))
    s.ends_past(gap, rest=0.5)


def standing_close_ahead(s: Staging) -> None:
    body = s.body("standing", (*_CARS, Kind.MOTORCYCLE, Kind.OBSTACLE, Kind.PEDESTRIAN))
    gap = 1.0 + _stopping(s.speed) * s.between(1.1, 1.8)
    if s.toss():
        s.along(body, gap, s.between(-0.8, 0.8))
    else:
        s.across(body, gap, s.between(-0.8, 0.8), 0.0)
    s.ends_past(gap, rest=1.0)


def waiting_behind(s: Staging) -> None:
    gap = 2.0 + _stopping(s.speed, 2.5) * s.between(1.0, 1.5)
    s.along(s.body("standing"), gap)
    s.ends_past(gap)
    s.seconds = 9.0


def parked_in_lane(s: Staging) -> None:
    body = s.body("parked", (Kind.OBSTACLE, *_CARS))
    gap = 2.0 + _stopping(s.speed) * s.between(1.3, 2.5)
    s.along(body, gap, -s.between(0.0, 1.1) - body.width / 2)
    s.ends_past(gap + body.length, rest=1.0)


def cut_in(s: Staging, then_brakes: bool = False) -> None:
    speed, seconds = s.speed * s.between(0.5, 0.85), s.between(1.5, 3.0)
    trigger, gap = s.near(speed, room=2.0 + 0.3 * speed)
    events = [Event(trigger, offset=0.0, over=max(speed * seconds, 8.0))]
    if then_brakes:
        events.append(Event(Trigger(seconds), 0.0, s.between(2.0, 5.0)))
    s.along(s.body("cutting_in"), gap, s.road.width, speed, *events)
    s.ends_after(gap / (s.speed - speed) + 1.0)
    if then_brakes:
        s.seconds, s.rest_limit = s.seconds + speed / 3, 1.0
        s.goal = s.speed * s.seconds


def cut_in_and_brake(s: Staging) -> None:
    cut_in(s, then_brakes=True)


def cut_out(s: Staging) -> None:
    """The standing car is out of sight until the leader is a third of the way out of the lane."""
    time, seconds, leader = s.between(0.8, 1.5), s.between(2.0, 3.0), s.body("leader", _CARS)
    over = s.speed * seconds
    hidden = 2 * over / 3 + leader.length
    gap = max(2.0 + s.speed * s.between(0.8, 1.5), 1.2 * _stopping(s.speed) - hidden)
    s.along(leader, gap, 0.0, s.speed, Event(Trigger(time), offset=s.road.width, over=over))
    s.shows = shows = time + seconds / 3
    standing = gap + s.speed * shows + hidden
    s.along(s.body("standing"), standing)
    s.traffic[-1] = Temporary(s.traffic[-1], shows, math.inf)
    s.ends_past(standing, rest=1.0)


def reverses_towards_us(s: Staging) -> None:
    distance = s.between(2.0, 6.0)
    trigger, gap = s.near(room=distance)
    s.along(s.body("reversing", _CARS), gap, 0.0, 0.0, *_go(trigger, -2.5, 1.5, distance))
    s.ends_past(gap, rest=3.0)


def neighbour_drifts(s: Staging) -> None:
    body = s.body("neighbour", _CARS)
    edge, over = s.between(0.6, 1.0), s.speed * s.between(3.0, 4.0)
    drift = Event(Trigger(s.between(0.5, 1.5)), offset=edge + body.width / 2, over=over)
    s.along(body, -s.between(0.0, EGO.length), s.road.width, s.speed, drift)
    s.ends_after(6.0)


# From the side.


def pedestrian_at_kerb(s: Staging) -> None:
    body, gap = s.body("waiting", [Kind.PEDESTRIAN]), 5.0 + s.speed * s.between(2.0, 3.5)
    s.across(body, gap, s.beyond_kerb(body.length), 0.0)
    s.speed_limit = s.speed
    s.parameters["cruise_speed"] = s.speed + 5.0
    s.ends_past(gap)
    s.seconds += 2.0


def pedestrian_steps_off(s: Staging, speeds: tuple[float, float] = (1.0, 2.0)) -> None:
    body, (trigger, gap) = s.body("walker", [Kind.PEDESTRIAN]), s.near()
    s.across(body, gap, s.beyond_kerb(body.length), 0.0, Event(trigger, s.between(*speeds), 8.0))
    s.ends_past(gap)


def pedestrian_runs_out(s: Staging) -> None:
    """From the far side, so that they cross the other lane first."""
    body, speed = s.body("runner", [Kind.PEDESTRIAN]), s.between(2.5, 4.5)
    d = s.road.width - s.beyond_kerb(body.length)
    trigger, gap = s.near(room=max(s.speed * d / speed - 1.4 * _stopping(s.speed), 0.0))
    s.across(body, gap, d, 0.0, Event(trigger, speed, 8.0))
    s.ends_past(gap)


def pedestrian_stops_in_lane(s: Staging) -> None:
    body, (trigger, gap) = s.body("walker", [Kind.PEDESTRIAN]), s.near(room=s.speed)
    d = s.beyond_kerb(body.length)
    s.across(body, gap, d, 0.0, *_go(trigger, s.between(1.2, 2.0), 6.0, s.between(-0.5, 0.9) - d))
    s.ends_past(gap, rest=2.0)


def crosses(s: Staging, kinds: tuple[Kind, ...], speeds: tuple[float, float]) -> None:
    """At a steady speed, timed to meet an ego that cruises."""
    body, speed, from_kerb = s.body("crossing", kinds), s.between(*speeds), s.toss()
    gap = 2.0 + _stopping(s.speed) + s.speed * s.between(1.0, 2.0)
    d = speed * (gap + s.between(0.0, EGO.length)) / s.speed
    s.across(body, gap, -d if from_kerb else d, speed)
    s.side_road(gap, body, from_kerb)
    s.ends_past(gap)


def cyclist_crosses(s: Staging) -> None:
    crosses(s, (Kind.BICYCLE,), (3.0, 8.0))


def car_crosses(s: Staging) -> None:
    crosses(s, (*_CARS, Kind.MOTORCYCLE), (6.0, 14.0))


def leaves_side_road(s: Staging) -> None:
    body, (trigger, gap) = s.body("emerging", _CARS), s.near()
    start = Event(trigger, s.between(3.0, 6.0), s.between(1.5, 3.0))
    s.across(body, gap, s.beyond_kerb(body.length), 0.0, start)
    s.side_road(gap, body, from_kerb=True)
    s.ends_past(gap)


def reverses_out(s: Staging) -> None:
    body, (trigger, gap) = s.body("reversing", [Kind.CAR]), s.near(room=s.speed / 2)
    backing = _go(trigger, -s.between(1.0, 2.5), 2.0, s.between(2.0, 4.0))
    s.across(body, gap, s.beyond_kerb(body.length), 0.0, *backing, away=True)
    s.ends_past(gap, rest=2.0)


def pulls_out(s: Staging) -> None:
    body, (trigger, gap) = s.body("pulling_out", _CARS), s.near(room=s.speed / 2)
    start = Event(trigger, s.speed * s.between(0.4, 0.8), s.between(1.5, 2.5), 0.0, 2 * body.length)
    s.along(body, gap, -(s.road.width + body.width) / 2, 0.0, start)
    s.ends_after(gap / s.speed + 2.0)


def cyclist_swerves(s: Staging) -> None:
    body, speed = s.body("cyclist", [Kind.BICYCLE]), s.between(3.0, min(6.0, 0.6 * s.speed))
    trigger, gap = s.near(speed, room=2.0)
    swerve = Event(trigger, offset=s.between(-0.5, 0.8), over=speed * s.between(1.5, 2.5))
    s.along(body, gap, s.beyond_kerb(body.width), speed, swerve)
    s.ends_after(gap / (s.speed - speed) + 1.0)


# Oncoming.


def oncoming_over_the_line(s: Staging) -> None:
    body, speed = s.body("oncoming", _CARS), s.speed * s.between(0.7, 1.2)
    meeting = s.between(3.5, 5.0)
    d = s.between(0.55, 1.05) + body.width / 2
    s.along(body, (s.speed + speed) * meeting, d, speed, against=True)
    s.ends_after(meeting + 1.0 + (body.length + EGO.length) / (s.speed + speed))


def oncoming_overtaker(s: Staging) -> None:
    """It is back in its own lane too late for an ego that does not slow."""
    speed, meeting = s.speed * s.between(0.8, 1.2), s.between(3.5, 5.0)
    back = Event(Trigger(meeting - s.between(0.3, 0.9)), offset=s.road.width, over=2.0 * speed)
    s.along(
        s.body("overtaker", [Kind.CAR]), (s.speed + speed) * meeting, 0, speed, back, against=True
    )
    s.shows = 0.0
    s.ends_after(meeting + 1.0)


def oncoming_turns_across(s: Staging) -> None:
    body, radius, width = s.body("turning", [Kind.CAR]), s.between(5.0, 7.0), s.road.width
    trigger, gap = s.near(room=radius)
    start = gap + (EGO.length + body.length) / 2
    angles = np.linspace(0, math.pi / 2, 20)
    along = [start + 1.0, *(start - radius * np.sin(angles)), start - radius]
    beside = [width, *(width - radius * (1 - np.cos(angles))), -SIDE_ROAD]
    go = Event(trigger, s.between(3.0, 5.0), s.between(1.5, 2.5))
    s.on_path(body, Polyline(s.road.at(along, beside)), (start, width), 0.0, go)
    s.side_lanes = s.road.side_lanes(start - radius)
    s.ends_past(gap)


# With someone behind or beside.


def lane_change(s: Staging) -> None:
    s.changes_lane_at = s.between(0.0, s.speed)
    s.ends_after(6.0 + 26.0 / s.speed)


def lane_change_alongside(s: Staging) -> None:
    body = s.body("beside")
    gap = s.between(-EGO.length - body.length, 1.0)
    s.along(body, gap, s.road.width, s.speed * s.between(0.9, 1.05))
    s.changes_lane_at = s.between(0.0, s.speed)
    s.ends_after(6.0)


def lane_change_at_once(s: Staging) -> None:
    slower = s.speed * s.between(0.05, 0.3)
    s.along(s.body("beside"), s.between(-3.0, 1.5 * slower), s.road.width, s.speed - slower)
    s.changes_lane_at = 0.0
    s.ends_after(6.0)


def lane_change_before_faster(s: Staging) -> None:
    body, faster = s.body("faster"), s.between(4.0, 10.0)
    gap = -faster * s.between(1.5, 3.5) - EGO.length - body.length
    s.along(body, gap, s.road.width, s.speed + faster)
    s.changes_lane_at = s.between(0.0, s.speed)
    s.ends_after(6.0)


def turning_together(s: Staging) -> None:
    s.along(s.body("beside", [Kind.CAR]), s.between(-7.0, 1.0), s.road.width, s.speed)
    s.behind(s.between(2.5, 5.0), s.speed * s.between(0.9, 0.98))
    s.ends_after((s.road.bend.start + s.road.bend.radius * math.pi / 2) / s.speed + 1.0)


def head_of_queue(s: Staging) -> None:
    """Cars cross ahead all the while, and the one behind moves up by more than its gap."""
    gap, speed, behind = s.between(12.0, 18.0), s.between(7.0, 10.0), s.between(1.5, 2.5)
    for n in range(4):
        body = s.body(f"crossing_{n + 1}", [Kind.CAR])
        s.across(body, gap, speed * (2.0 + 1.8 * n), speed)
    s.side_road(gap, body, from_kerb=False)
    moving_up = _go(Trigger(s.between(1.5, 2.5)), 2.5, 1.2, behind + s.between(1.0, gap - 9.0))
    s.behind(behind, 0.0, *moving_up)
    # The rule's driver moves up, and brakes so as to stand 3 m short of the crossing cars.
    moving = math.sqrt(2 * (gap - 3.0) / (ACCELERATION * (1 + ACCELERATION / BRAKING)))
    s.start_speed, s.shows = 0.0, moving - REACTION
    s.goal, s.seconds = gap + 2 * EGO.length, 8.0


def queue_pulls_away(s: Staging) -> None:
    time = s.between(0.5, 1.5)
    s.along(s.body("leader"), s.between(2.5, 4.0), 0.0, 0.0, Event(Trigger(time), s.speed, 1.8))
    go = Event(Trigger(time + s.between(2.0, 3.0)), 0.9 * s.speed, s.between(0.9, 1.3))
    s.behind(s.between(1.5, 3.0), 0.0, go)
    s.start_speed, s.sets_off = 0.0, time + REACTION
    s.goal, s.seconds = 8.0 * s.speed, 8.0


# Passing.


def van_blocks_lane(s: Staging) -> None:
    van, gap = s.body("van", _CARS), 15.0 + _stopping(s.speed, 2.2) * s.between(1.0, 1.4)
    s.along(van, gap, s.between(-0.5, 0.2))
    s.ends_past(gap + van.length + _PULLING_IN + 2 * s.speed)
    if s.road.marking == "solid":
        s.rest_limit = 2.0


def van_and_oncoming(s: Staging) -> None:
    """The first would meet the ego beside the van, and the others follow too closely for a pass."""
    van_blocks_lane(s)
    van = s.goal - 2 * EGO.length - _PULLING_IN - 2 * s.speed
    speed, time = s.speed * s.between(0.8, 1.2), van / s.speed + s.between(-1.0, 1.0)
    for n in range(int(s.between(1, 4))):
        body = s.body(f"oncoming_{n + 1}", [Kind.CAR])
        s.along(body, van + speed * time, s.road.width, speed, against=True)
        time += s.between(1.5, 3.0)
    s.seconds += time - van / s.speed + 8.0


def much_slower_leader(s: Staging) -> None:
    """The goal is out of reach for an ego that stays behind it."""
    body, speed = s.body("slow", _CARS), s.speed * s.between(0.25, 0.5)
    gap = 10.0 + (s.speed - speed) * s.between(3.0, 4.0) + speed
    s.along(body, gap, 0.0, speed)
    s.ends_after((gap + body.length + 20.0) / (s.speed - speed) + 5.0 + _PULLING_IN / s.speed)


# Alone.


def empty_road(s: Staging) -> None:
    s.ends_after(5.0)


def off_centre(s: Staging) -> None:
    s.start_offset = s.between(0.4, 1.0) if s.toss() else -s.between(0.3, 0.6)
    s.ends_after(7.0)


def off_centre_told_dead_time(s: Staging) -> None:
    off_centre(s)
    delay = round(s.between(0.15, 0.3), 2)
    s.parameters |= dict.fromkeys(("steering_delay", "pedal_delay", "dead_time"), delay)


def lap(s: Staging) -> None:
    """The route ends where it starts."""
    s.ends_after(math.tau * s.road.bend.radius / s.speed)
    s.route_ends_at_goal = True
    s.seconds += 4.0


def loop(s: Staging) -> None:
    """The route comes round by three quarters of a turn, and crosses itself."""
    bend = s.road.bend
    s.ends_after((bend.start + bend.radius * (abs(bend.angle) + 1.5)) / s.speed)
    s.seconds += 2.0
