import math

import pytest
from support.opendrive import document, lane, link, road, section

from gmm_smpc_ros.formats.opendrive import parse_lane_map


def road_type(s, km_h):
    return f'<type s="{s}" type="town"><speed max="{km_h}" unit="km/h"/></type>'


def sign(s, code, value="", inner=""):
    value = value and f'value="{value}"'
    attributes = f'id="{s}" s="{s}" orientation="+" type="{code}" {value}'
    return f"<signals><signal {attributes}>{inner}</signal></signals>"


def km_h_at(lanes, x, yaw=0.0):
    (place,) = lanes.locate((x, 1.5 if yaw else -1.5), yaw, radius=0.0)
    return place.lane.speed_limit * 3.6


ZONE = '<semantics><speed type="zone" value="20" unit="km/h"/></semantics>'


@pytest.mark.parametrize(
    ("on_road", "on_lane", "there", "back"),
    [
        (road_type(0, 30) + road_type(60, 100), "", (30, 30, 100), (30, 30, 100)),
        (road_type(0, 30) + road_type(60, "no limit"), "", (30, 30, math.inf), (30, 30, math.inf)),
        (road_type(0, 50), '<speed sOffset="30" max="10"/>', (50, 36, 36), (50, 50, 50)),
        (road_type(0, 50) + sign(30, 274, 70), "", (50, 70, 70), (50, 50, 50)),
        (road_type(0, 50) + sign(30, 274, 30) + sign(60, 278), "", (50, 30, 50), (50, 50, 50)),
        (road_type(0, 90) + sign(30, 274, 70) + road_type(60, 50), "", (90, 70, 50), (90, 90, 50)),
        (road_type(0, 50) + sign(30, "R2-1", 25), "", (50, 40.2336, 40.2336), (50, 50, 50)),
        (road_type(0, 50) + sign(60, "local", inner=ZONE), "", (50, 50, 20), (50, 50, 50)),
    ],
    ids=lambda value: "" if isinstance(value, str) else str(value),
)
def test_a_limit_holds_from_its_s_onwards(on_road, on_lane, there, back):
    lanes = parse_lane_map(document(road(1, section(lane(1), lane(-1, on_lane)), on_road)), "map")
    assert [km_h_at(lanes, x) for x in (29, 31, 61)] == pytest.approx(there)
    assert [km_h_at(lanes, x, math.pi) for x in (29, 31, 61)] == pytest.approx(back)


def test_a_sign_holds_on_the_next_road_too():
    ends = link(successor=("road", 2, "start"))
    first = road(1, section(lane(-1, link(successor=-1))), ends + sign(100, 274, 30))
    lanes = parse_lane_map(document(first, road(2, section(lane(-1)), pose=(100, 0, 0))), "map")
    assert (km_h_at(lanes, 50), km_h_at(lanes, 150)) == (math.inf, pytest.approx(30))


def test_a_lane_goes_on_under_a_new_id_where_its_marking_changes():
    marks = '<roadMark sOffset="0" type="broken"/><roadMark sOffset="70" type="solid"/>'
    lanes = section(lane(1), lane(0, marks, "none", None), lane(-1))
    lanes = parse_lane_map(document(road(1, lanes)), "map")
    assert {x.id: (round(x.centre.length), x.may_cross_left, x.oncoming) for x in lanes} == {
        "1/0/-1": (70, True, "1/0/1/2"),
        "1/0/-1/2": (30, False, "1/0/1"),
        "1/0/1": (30, False, "1/0/-1/2"),
        "1/0/1/2": (70, True, "1/0/-1"),
    }
    assert (lanes["1/0/-1"].successors, lanes["1/0/1"].successors) == (("1/0/-1/2",), ("1/0/1/2",))
