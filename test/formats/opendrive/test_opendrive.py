import contextlib
import math
import random
import re

import numpy as np
import pytest
from support.opendrive import document, lane, link, opendrive_text, road, section
from support.shared import shared_data

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.opendrive import parse_lane_map, read_lane_map
from gmm_smpc_ros.simulation.junction import Junction

TOWN_TYPE = '<type s="0" type="town"><speed max="36" unit="km/h"/></type>'
LANES = section(lane(1), lane(-1), lane(-2), lane(-3, kind="sidewalk"))
ROAD = document(road(7, LANES, TOWN_TYPE, (10, 20, 0), 50))
ONWARD = section(lane(1, link(successor=1)), lane(-1, link(successor=-1)))
BOTH_WAYS = section(lane(1), lane(-1))


def links(*parts):
    lanes = parse_lane_map(document(*parts), "map")
    return {(lane.id, ahead) for lane in lanes for ahead in lane.successors}


@pytest.mark.parametrize("root", ["<OpenDRIVE>", '<OpenDRIVE xmlns="urn:example">'])
def test_lanes_are_right_handed_with_neighbours_and_limits(tmp_path, root):
    (tmp_path / "road.xodr").write_text(ROAD.replace("<OpenDRIVE>", root), encoding="utf-16")
    oncoming, inner, outer = read_lane_map(tmp_path / "road.xodr")
    assert (inner.id, inner.left, inner.right, outer.left) == ("7/0/-1", None, outer.id, inner.id)
    assert inner.centre.points[[0, -1]].ravel() == pytest.approx([10, 18.5, 60, 18.5], abs=0.01)
    assert oncoming.centre.points[[0, -1]].ravel() == pytest.approx([60, 21.5, 10, 21.5], abs=0.01)
    assert (inner.width, inner.speed_limit) == pytest.approx((3, 10))


def test_a_junction_in_the_millions_comes_back_as_it_was_written():
    written, far = Junction().lane_map, np.array([5.3e5, 4.1e6])
    read = parse_lane_map(opendrive_text(written, far), "map")
    names = {before.id: after.id for before, after in zip(written, read, strict=True)}
    for before, after in zip(written, read):
        assert set(after.successors) == {names[ahead] for ahead in before.successors}
        assert max(abs(before.centre.project(p - far)[1]) for p in after.centre.points) < 0.02


def test_a_road_may_lead_into_itself():
    ends = link(successor=("road", "ring", "start"))
    ring = road("ring", ONWARD, ends, shape=f'<arc curvature="{math.tau / 100}"/>')
    assert links(ring) == {("ring/0/-1", "ring/0/-1"), ("ring/0/1", "ring/0/1")}


def test_roads_may_meet_end_to_end_and_say_so_on_one_side_only():
    lanes = section(lane(1, link(successor=-1)), lane(-1, link(successor=1)))
    first = road("a", lanes, link(successor=("road", "b", "end")))
    second = road("b", BOTH_WAYS, pose=(200, 0, math.pi))
    assert links(first, second) == {("a/0/-1", "b/0/1"), ("b/0/-1", "a/0/1")}


@pytest.mark.parametrize(("kind", "key"), [("direct", "linkedRoad"), ("default", "connectingRoad")])
def test_a_junction_links_roads_even_if_it_has_the_id_of_one(kind, key):
    junction = f"""<junction id="1" type="{kind}">
    <connection id="0" incomingRoad="1" {key}="2" contactPoint="start">
    <laneLink from="-1" to="-1"/><laneLink from="1" to="1"/></connection></junction>"""
    roads = road(1, BOTH_WAYS, link(successor=("junction", 1))), road(2, BOTH_WAYS, "", (100, 0, 0))
    assert links(*roads, junction) == {("1/0/-1", "2/0/-1"), ("2/0/1", "1/0/1")}


def test_a_road_may_meet_one_junction_with_both_ends_and_a_link_need_not_name_its_end():
    arc = f'<arc curvature="{math.tau / 120}"/>'
    ends = link(predecessor=("junction", 9), successor=("junction", 9))
    turn, radius = math.tau * 100 / 120, 120 / math.tau
    pose = radius * math.sin(turn), radius * (1 - math.cos(turn)), turn
    onward = section(lane(-1, link(successor=-1)))
    roads = (
        road(1, section(lane(-1)), ends, shape=arc),
        road(2, onward, link(successor=("road", 1)), pose, 20, arc, junction=9),
    )
    junction = """<junction id="9"><connection incomingRoad="1" connectingRoad="2"
    contactPoint="start"><laneLink from="-1" to="-1"/></connection></junction>"""
    assert links(*roads, junction) == {("1/0/-1", "2/0/-1"), ("2/0/-1", "1/0/-1")}


def test_links_pass_through_a_section_that_is_too_short_to_be_a_lane():
    onward = lane(-1, link(successor=-1))
    sections = section(onward) + section(onward, s=50) + section(lane(-1), s=50.01)
    assert links(road(1, sections)) == {("1/0/-1", "1/2/-1")}


def test_a_section_for_one_side_leaves_the_other_as_it_was():
    sections = ONWARD + section(lane(-1), lane(-2), s=50, singleSide="true")
    assert links(road(1, sections)) == {("1/0/-1", "1/1/-1"), ("1/1/1", "1/0/1")}


def test_a_lane_that_narrows_to_nothing_joins_the_one_that_it_is_linked_to():
    closing = lane(-2, link(successor=-1), width='a="3" b="-0.06"')
    text = document(road(1, section(lane(-1), closing) + section(lane(-1), s=50)))
    ends = parse_lane_map(text, "map")["1/0/-2"].centre.points[[0, -1]]
    assert ends.ravel() == pytest.approx([0, -4.5, 50, -1.5], abs=0.01)


@pytest.mark.parametrize(
    ("options", "headings"),
    [
        ({"kind": "mwyEntry"}, [0]),
        ({"kind": "slipLane"}, [0]),
        ({"kind": "bidirectional"}, [0, math.pi]),
        ({"direction": "both"}, [0, math.pi]),
        ({"direction": "reversed"}, [math.pi]),
        ({"kind": "parking"}, []),
        ({"width": 'a="0"'}, []),
        ({"inner": '<access sOffset="0" rule="allow" restriction="bus"/>'}, []),
        ({"inner": '<access rule="deny"><restriction type="passengerCar"/></access>'}, []),
        ({"inner": '<access sOffset="0" rule="deny" restriction="truck"/>'}, [0]),
    ],
)
def test_a_lane_is_driven_as_its_type_and_direction_and_access_say(options, headings):
    _, *lanes = parse_lane_map(document(road(1, section(lane(-1), lane(-2, **options)))), "map")
    assert [abs(lane.centre.heading(0.0)) for lane in lanes] == pytest.approx(headings)


FAULTS = [
    ('x="10"', 'x="nan"', "road 7: geometry x: should be a finite number"),
    ("planView", "plan", "road 7: planView: has no geometry"),
    ("<line/>", "", "road 7: geometry: should hold a line"),
    ('a="3"', 'a="wide"', "road 7: width a: should be a finite number"),
    ('a="3"', 'a="3e9"', "road 7: lane 1: lies over 200 m from the reference line"),
    ('unit="km/h"', 'unit="knots"', "road 7: speed unit: should be m/s, km/h or mph"),
]


@pytest.mark.parametrize(("old", "new", "message"), FAULTS)
def test_a_broken_road_costs_a_warning_and_itself(old, new, message, caplog):
    broken = ROAD.replace(old, new)
    with pytest.raises(InputError, match=f"^map: has no driving lane: {message}"):
        parse_lane_map(broken, "map")
    sound = road(8, ONWARD, link(successor=("road", 7, "start")), (-90, 20, 0))
    lanes = parse_lane_map(broken.replace("<header/>", sound), "map")
    assert [(lane.id, lane.successors) for lane in lanes] == [("8/0/1", ()), ("8/0/-1", ())]
    assert len(caplog.messages) == 1
    assert message in caplog.text


def test_a_link_to_a_lane_far_away_is_dropped_with_a_warning(caplog):
    first = road(1, ONWARD, link(successor=("road", 2, "start")))
    assert not links(first, road(2, BOTH_WAYS, pose=(130, 0, 0)))
    assert "lane 1/0/-1: links to lane 2/0/-1, which begins 30.0 m away" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not well-formed XML"),
        ("<OpenDRIVE/>", "has no driving lane"),
        (ROAD.replace('length="50"', 'length="1e12"'), "the limit of 500 km"),
        (document(road(1, section(*map(lane, range(40))), length=4e5)), "the limit of 5000 km"),
        (document("<a>" * 5000, "</a>" * 5000), "is nested too deeply"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_bad_maps_are_refused(text, message):
    with pytest.raises(InputError, match=f"^map: .*{message}"):
        parse_lane_map(text, "map")


def test_any_value_in_any_attribute_gives_a_sound_map_or_a_refusal():
    text, rng = opendrive_text(Junction(lanes=1, arm_length=10).lane_map), random.Random(0)
    places = [m.span(1) for m in re.finditer(r'(?<! [sxy])(?<!hdg)="(.*?)"', text)][1:]
    values, read = ["", "0", "-1", "2", "1e-12", "1e14", "nan", "-inf", "x", "end"], 0
    for _ in range(25):
        damaged = text
        for start, end in sorted(rng.sample(places, 12), reverse=True):
            damaged = damaged[:start] + rng.choice(values) + damaged[end:]
        with contextlib.suppress(InputError):
            lanes, read = parse_lane_map(damaged, "map", right_before_left=True), read + 1
            named = (name for x in lanes for name in (*x.successors, x.left, x.right, x.oncoming))
            assert all(name is None or name in lanes for name in named)
    assert read > 10


def test_every_lane_of_town05_leads_on_without_a_gap():
    town = read_lane_map(shared_data("opendrive/Town05.xodr"))
    assert len(town) == 660
    for one in town:
        gaps = [math.dist(one.centre.points[-1], town[s].centre.points[0]) for s in one.successors]
        assert gaps
        assert max(gaps) < 0.3
