import math
from dataclasses import replace

import numpy as np
import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.world.building import make_lane_map, make_route
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.rules import LineKind, StopLine
from gmm_smpc_ros.world.vehicle import Vehicle

WEST = Lane("west", [(-60, 0), (-8, 0)], 3.5, ["east"])
OTHERS = [
    Lane("east", [(8, 0), (60, 0)], 3.5),
    Lane("south", [(0, -60), (0, -8)], 3.5, ["north", "east"]),
    Lane("north", [(0, 8), (0, 60)], 3.5),
]
EGO = Vehicle("ego", 0, -30, math.pi / 2, 5)
MINOR = {"south>north": ("west>east",), "south>east": ("west>east",)}
MAJOR = {"west>east": ("south>east", "south>north")}


@pytest.mark.parametrize(
    ("rules", "kind", "gives_way"),
    [
        ({}, None, {}),
        ({"priorities": {"west": 1}}, LineKind.GIVE_WAY, MINOR),
        ({"priorities": {"west": -1}}, LineKind.GIVE_WAY, MAJOR),
        ({"lines": [StopLine("south", 52, "stop")]}, LineKind.STOP, MINOR),
        ({"lines": [StopLine("west", 50, "light", "a")]}, LineKind.LIGHT, {"west>east": ()}),
        ({"right_before_left": True}, LineKind.GIVE_WAY, MAJOR),
    ],
)
def test_who_gives_way_follows_from_priorities_signs_and_customs(rules, kind, gives_way):
    lines = make_lane_map([WEST, *OTHERS], **rules).rules.lines
    assert {line.lane: line.gives_way_to for line in lines} == gives_way
    assert all(line.kind is kind for line in lines)


def test_a_route_turns_smoothly_through_the_gap_between_two_lanes():
    lane_map = make_lane_map([WEST, *OTHERS])
    route = make_route(lane_map, EGO, (30, 1.6))
    assert route[0] == pytest.approx(EGO.position, abs=0.5)
    assert route[-1, 0] > 50
    assert lane_map.distance_off_road(route[route[:, 0] < 60]).max() == 0
    assert np.abs(np.diff(np.arctan2(*np.diff(route, axis=0).T))).max() < 0.2


@pytest.mark.parametrize(
    ("changes", "rules", "fault"),
    [
        ({"id": "east"}, {}, "lane east: is given twice"),
        ({"successors": ["west2"]}, {}, "west: successors: there is no lane 'west2'"),
        ({"successors": "east"}, {}, "successors: should be a list"),
        ({"left": "x"}, {}, "west: left: there is no lane"),
        ({"centre": WEST.centre[::-1]}, {}, "are its points in driving order"),
        ({"centre": [(0, 0, 0), (9, 0, 0)]}, {}, "west: centre: should have the shape"),
        ({"width": math.nan}, {}, "west: its width"),
        ({}, {"priorities": {"x": 1}}, "priorities: there is no lane 'x'"),
        ({}, {"lines": [StopLine("west", 99, LineKind.STOP)]}, "distance: .* 52.0 m long"),
        ({}, {"lines": [StopLine("west", 9, LineKind.LIGHT)]}, "signal: should be given"),
        ({}, {"lines": [StopLine("west", 9, "yield")]}, "kind: should be one of light, stop"),
    ],
)
def test_a_bad_map_is_refused(changes, rules, fault):
    with pytest.raises(InputError, match=fault):
        make_lane_map([replace(WEST, **changes), *OTHERS], **rules)


@pytest.mark.parametrize(
    ("start", "goal", "fault"),
    [
        (EGO, (-30, 0), "no lane leads"),
        (replace(EGO, x=30), (30, 0), "the start is not on or beside a lane"),
        (EGO, (1, 2, 3), r"a goal \(x, y\)"),
    ],
)
def test_a_goal_that_cannot_be_reached_is_refused(start, goal, fault):
    with pytest.raises(InputError, match=f"route: .*{fault}"):
        make_route(make_lane_map([WEST, *OTHERS]), start, goal)
