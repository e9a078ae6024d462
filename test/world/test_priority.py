from dataclasses import replace

import numpy as np
import pytest

from gmm_smpc_ros.simulation.junction import ARMS, Junction
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import LineKind, Rules, StopLine

CROSSROADS = Junction(lanes=1).lane_map
UNSIGNED = Customs(right_before_left=True)


def signs(kind, *arms):
    return [StopLine(f"{arm}_in_0", 78.0, kind) for arm in arms]


def above(lines, lane):
    return {name.removesuffix("_0") for x in lines if x.lane == lane for name in x.gives_way_to}


def moved(lane_map, matrix):
    return LaneMap(replace(x, centre=Polyline(x.centre.points @ matrix.T)) for x in lane_map)


def test_a_map_that_states_nothing_has_no_lines():
    assert resolve_lines(CROSSROADS, [], Customs()) == ()


def test_a_sign_moves_onto_each_lane_through_the_junction():
    rules = Rules(resolve_lines(CROSSROADS, signs(LineKind.STOP, "south", "north"), Customs()))
    for turn in ("left", "straight", "right"):
        (line,) = rules.lines_on(f"south_{turn}_0")
        assert (line.kind, line.distance) == (LineKind.STOP, pytest.approx(-2))
    assert rules.lines_on("south_in_0") == ()


def test_a_minor_road_gives_way_to_the_main_one_which_yields_only_to_turn_across():
    lines = resolve_lines(CROSSROADS, signs(LineKind.GIVE_WAY, "south", "north"), Customs())
    assert above(lines, "south_right_0") == {"west_straight"}
    assert above(lines, "south_straight_0") >= {"west_straight", "east_straight", "west_left"}
    assert above(lines, "west_left_0") == {"east_straight", "east_right"}
    assert not [line for line in lines if line.lane == "west_straight_0"]


@pytest.mark.parametrize("yaw", [0.0, 1.0, 3.0])
@pytest.mark.parametrize("keep_left", [False, True])
def test_right_before_left_holds_at_any_heading_and_in_the_mirror(yaw, keep_left):
    lanes = moved(CROSSROADS, rotation(yaw) @ np.diag([1, -1 if keep_left else 1]))
    lines = resolve_lines(lanes, [], replace(UNSIGNED, keep_left=keep_left))
    assert above(lines, "south_straight_0") == {"east_straight", "east_left", "east_right"}
    assert above(lines, "south_left_0") >= {"north_straight", "north_right", "east_straight"}
    assert above(lines, "south_right_0") == set()
    pairs = {(line.lane, name) for line in lines for name in line.gives_way_to}
    assert not pairs & {pair[::-1] for pair in pairs}


def test_stop_signs_on_every_arm_are_an_all_way_stop():
    lines = resolve_lines(CROSSROADS, signs(LineKind.STOP, *ARMS), Customs())
    assert {line.kind for line in lines} == {LineKind.ALL_WAY_STOP}


def test_at_green_only_the_turn_across_gives_way_and_the_sign_stays_for_the_dark():
    posted = signs(LineKind.LIGHT, *ARMS) + signs(LineKind.GIVE_WAY, "south", "north")
    lines = resolve_lines(CROSSROADS, posted, Customs())
    lights = [line for line in lines if line.kind is LineKind.LIGHT]
    assert above(lights, "south_left_0") == {"north_straight", "north_right"}
    assert above(lights, "south_straight_0") == set()
    assert "east_straight" in above(lines, "south_straight_0")


def test_a_stated_priority_beats_the_geometry():
    lines = resolve_lines(CROSSROADS, [], Customs(), [("east_in_0", "south_in_0")])
    assert "south_straight" in above(lines, "east_straight_0")
    assert "east_straight" not in above(lines, "south_straight_0")


def test_a_roundabout_has_priority_over_the_entry_on_its_right():
    angles = np.linspace(0, np.pi, 40)
    half = 15 * np.column_stack([np.cos(angles), np.sin(angles)])
    ring = [Lane("a", Polyline(half), 4, ("b",)), Lane("b", Polyline(-half), 4, ("a",))]
    entry = Lane("entry", Polyline([(45, -8), (15, 0)]), 4, ("a",))
    (line,) = resolve_lines(LaneMap([*ring, entry]), [], UNSIGNED)
    assert (line.lane, line.gives_way_to) == ("entry", ("b",))
    assert 25 < line.distance < 29


def test_a_way_through_in_several_pieces_has_one_line_for_all_its_conflicts():
    ends = {"in": (-40, -6, "a"), "a": (-6, 0, "b"), "b": (0, 6, None)}
    lanes = [
        Lane(name, Polyline([(start, 0), (end, 0)]), 3, (ahead,) if ahead else ())
        for name, (start, end, ahead) in ends.items()
    ]
    lanes += [Lane(f"x{x}", Polyline([(x, -x * 9), (x, x * 9)]), 3) for x in (-2, 2)]
    lines = resolve_lines(LaneMap(lanes), [StopLine("in", 34, LineKind.STOP)], Customs())
    assert lines == (StopLine("a", 0, LineKind.STOP, gives_way_to=("x-2", "x2")),)
