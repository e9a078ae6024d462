import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from support.lanelet2 import OsmWriter
from support.shared import shared_data

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.lanelet2 import read_lane_map
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind

CROSSROADS = Junction(lanes=1, arm_length=20).lane_map
STREET = [Lane("1", Polyline([(0, 0), (40, 0)]), 6)]
PLAIN = OsmWriter().lanelets(STREET).text()


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **options):
        (tmp_path / "map.osm").write_text(text, encoding=encoding)
        return read_lane_map(tmp_path / "map.osm", **options)

    return from_text


def test_a_junction_comes_back_as_it_was_written(read):
    written = Junction(arm_length=20).lane_map
    lanes = read(OsmWriter().lanelets(written, speed_limit="36").text(), "utf-16")
    for before, after in zip(written, lanes, strict=True):
        assert (after.successors, after.left, after.right) == (
            before.successors,
            before.left,
            before.right,
        )
        assert (after.width, after.speed_limit) == pytest.approx((3.5, 10), abs=0.05)
        assert max(abs(before.centre.project(point)[1]) for point in after.centre.points) < 0.1
    assert (lanes["east_in_0"].oncoming, lanes["east_in_0"].may_cross_left) == ("east_out_0", True)


@pytest.mark.parametrize(
    ("subtype", "sign", "kind"),
    [
        ("traffic_light", "red_yellow_green", LineKind.LIGHT),
        ("traffic_sign", "stop_sign", LineKind.STOP),
        ("right_of_way", "de205", LineKind.GIVE_WAY),
        ("all_way_stop", "de206", LineKind.ALL_WAY_STOP),
    ],
)
def test_a_regulatory_element_holds_at_its_line(read, subtype, sign, kind):
    osm = OsmWriter().lanelets(CROSSROADS, {"south_in_0": ["9"]})
    members = [
        ("ref_line", "way", osm.way([(0, -11.9), (4, -11.9)])),
        ("refers", "way", osm.way([(5, -12), (6, -12)], subtype=sign)),
        ("yield", "relation", "south_in_0"),
    ]
    osm.relation("9", members, type="regulatory_element", subtype=subtype)
    (line,) = read(osm.text()).rules.lines_on("south_left_0")
    assert (line.kind, line.distance) == (kind, pytest.approx(-3))
    assert "north_straight_0" in line.gives_way_to


def test_the_side_of_the_traffic_is_read_from_the_lanes(read):
    mirrored = [replace(x, centre=Polyline(x.centre.points * (1, -1))) for x in CROSSROADS]
    lanes = read(OsmWriter().lanelets(mirrored).text(), right_before_left=True)
    assert not lanes["east_in_0"].oncoming_on_left
    assert "east_straight_0" in lanes.rules.lines_on("south_straight_0")[0].gives_way_to


def test_a_wide_two_way_lanelet_is_two_lanes(read):
    there, back = read(OsmWriter().lanelets(STREET, one_way="no").text())
    assert there.centre.points[[0, -1]].ravel() == pytest.approx([0, -1.5, 40, -1.5])
    assert back.centre.points[[0, -1]].ravel() == pytest.approx([40, 1.5, 0, 1.5])
    assert (there.oncoming, there.width) == ("1_back", 3)


def test_degrees_are_projected_about_the_origin(read):
    def degrees(match):
        # At 49° N on a zone's central meridian, by the WGS 84 radii and UTM's scale of 0.9996.
        x, y = (float(value) / 0.9996 for value in match.groups())
        return f'lat="{49 + y / 111_210}" lon="{9 + x / 73_172}">'

    text = re.sub(
        r'lat="" lon=""><tag k="local_x" v="(.*?)"/><tag k="local_y" v="(.*?)"/>', degrees, PLAIN
    )
    for origin, y in (((49, 9), 0), (None, 3)):
        ends = read(text, origin=origin)["1"].centre.points[[0, -1]]
        assert ends.ravel() == pytest.approx([0, y, 40, y], abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</osm>", "", "is not well-formed XML"),
        ('v="40.0"', 'v="nan"', "node 2: local_x: should be a number"),
        ('<node id="1"', '<node action="delete" id="1"', "way 1: node 1 is not in the file"),
        ('<way id="2"', '<way id="5"', "lanelet 1: right: way 2 is not in the file"),
        ('role="left"', 'role="lft"', "lanelet 1: left: has no way"),
        ('<nd ref="1"/>', "", "lanelet 1: left: needs two distinct points"),
        ('v="lanelet"', 'v="multipolygon"', "has no lanelet that cars may use"),
        ('v="40.0"', 'v="9e7"', "the limit of 1000 km"),
    ],
)
def test_a_damaged_map_gets_one_clear_line(read, old, new, message):
    with pytest.raises(InputError, match=f"map.osm: .*{message}"):
        read(PLAIN.replace(old, new))


@pytest.mark.parametrize(
    ("name", "lanes", "signals"),
    [("karlsruhe", 388, 6), ("kashiwanoha", 77, 1), ("autoware_intersection", 146, 15)],
)
def test_real_maps_have_their_lanes_and_lights(name, lanes, signals):
    town = read_lane_map(shared_data(f"lanelet2/{name}.osm"))
    assert (len(town), len({line.signal for line in town.rules.lines} - {""})) == (lanes, signals)


def street_of_parts(left_parts):
    """Lanelet 1 has these ways as its left border, and lanelet 2 lies to the left of the last."""
    osm = OsmWriter()
    lefts = [osm.way(part, type="line_thin", subtype="dashed") for part in left_parts]
    right = ("right", "way", osm.way([(0, 0), (40, 0)]))
    osm.relation("1", [right, *(("left", "way", way) for way in lefts)], type="lanelet")
    far = ("left", "way", osm.way(np.add(left_parts[-1], (0, 3))))
    osm.relation("2", [far, ("right", "way", lefts[-1])], type="lanelet")
    return osm.text()


@pytest.mark.parametrize("order", list(permutations([(0, 10), (10, 25), (40, 25)])))
def test_a_border_is_several_ways_in_any_order_and_direction(read, order):
    lane = read(street_of_parts([[(a, 3), (b, 3)] for a, b in order]))["1"]
    assert lane.centre.points[[0, -1]].ravel() == pytest.approx([0, 1.5, 40, 1.5])
    assert (lane.width, lane.left, lane.may_cross_left) == (pytest.approx(3), "2", True)


def test_a_broken_lanelet_costs_a_warning_and_itself(read, caplog):
    lanes = read(street_of_parts([[(0, 3), (10, 3)], [(20, 3), (40, 3)]]))
    assert [lane.id for lane in lanes] == ["2"]
    assert "lanelet 1: left: ways 1, 2 do not join end to end; it is left out" in caplog.text


@pytest.mark.parametrize(
    ("tags", "element", "km_h"),
    [
        ({}, None, 50),
        ({"location": "nonurban"}, None, 100),
        ({"subtype": "play_street"}, None, 7),
        ({"subtype": "highway"}, None, 130),
        ({"speed_limit": "60", "speed_limit:vehicle": "10 m/s"}, None, 36),
        ({"speed_limit": "60", "speed_limit:vehicle:truck": "10"}, None, 60),
        ({"speed_limit": "60"}, {"sign_type": "de274_1-20"}, 20),
        ({"speed_limit": "60"}, {"sign_type": "de310"}, 50),
        ({"speed_limit": "60"}, {"sign_type": "25 MPH"}, 40.2336),
        ({"speed_limit": "60"}, {"sign_type": "unheard of"}, 60),
        ({"speed_limit": "60"}, {"sign_type": "30", "dynamic": "yes"}, 60),
    ],
)
def test_a_limit_comes_from_a_sign_or_a_tag_or_the_kind_of_road(read, tags, element, km_h):
    osm = OsmWriter().lanelets(STREET, {"1": ["9"]} if element else None, **tags)
    osm.relation("9", [], type="regulatory_element", subtype="speed_limit", **element or {})
    assert read(osm.text())["1"].speed_limit * 3.6 == pytest.approx(km_h)


@pytest.mark.parametrize(("who", "lanes"), [("vehicle", 2), ("vehicle:car", 2), ("bicycle", 1)])
def test_the_way_back_may_be_open_to_some_only(read, who, lanes):
    assert len(read(OsmWriter().lanelets(STREET, **{f"one_way:{who}": "no"}).text())) == lanes


@pytest.mark.parametrize(("height", "lines"), [(0.5, 1), (5, 0)])
def test_a_bridge_does_not_cross_the_road_below(read, height, lines):
    below = Lane("1", Polyline([(-20, 0), (20, 0)]), 3, heights=(0, 0))
    above = Lane("2", Polyline([(0, -20), (0, 20)]), 3, heights=(height, height))
    lanes = read(OsmWriter().lanelets([below, above]).text(), right_before_left=True)
    assert (len(lanes.rules.lines), lanes["2"].height(7)) == (lines, height)


def test_a_right_of_way_without_a_sign_yields_only_to_the_lanelets_that_it_names(read):
    osm = OsmWriter().lanelets(CROSSROADS, {"south_in_0": ["9"]})
    members = [
        ("ref_line", "way", osm.way([(0, -11.9), (4, -11.9)])),
        ("yield", "relation", "south_in_0"),
        ("right_of_way", "relation", "west_in_0"),
    ]
    osm.relation("9", members, type="regulatory_element", subtype="right_of_way")
    (line,) = read(osm.text()).rules.lines_on("south_straight_0")
    assert line.distance == pytest.approx(-3)
    assert "west_straight_0" in line.gives_way_to
    assert "north_left_0" not in line.gives_way_to
