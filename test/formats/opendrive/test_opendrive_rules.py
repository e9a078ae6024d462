import pytest
from support.opendrive import opendrive_text

from gmm_smpc_ros.formats.opendrive import parse_lane_map
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.world.rules import LineKind


def lane(number, mark):
    width = '<width sOffset="0" a="3" b="0" c="0" d="0"/>'
    return f'<lane id="{number}" type="driving">{width}<roadMark sOffset="0" {mark}/></lane>'


def signal(number, s, code, way, extra='dynamic="no"', inner=""):
    place = f'id="{number}" s="{s}" t="-7" orientation="{way}"'
    return f'<signal {place} type="{code}" {extra}>{inner}</signal>'


def road(rule="RHT"):
    """Northbound from (10, 20), with one lane on its left and two on its right."""
    signals = [
        signal(1, 48, 1000001, "+", 'dynamic="yes"', '<validity fromLane="-1" toLane="-1"/>'),
        signal(2, 44, 294, "+"),
        signal(3, 5, 206, "-"),
        signal(4, 2, 274, "+", 'value="36" unit="km/h"'),
        signal(5, 30, 1000002, "-", 'dynamic="yes"'),
    ]
    inner, outer = lane(-1, 'type="broken" laneChange="decrease"'), lane(-2, 'type="solid"')
    return f"""<OpenDRIVE><header/><road id="7" length="50" junction="-1" rule="{rule}"><link/>
<planView><geometry s="0" x="10" y="20" hdg="1.5707963" length="50"><line/></geometry></planView>
<lanes><laneOffset s="0" a="1" b="0" c="0" d="0"/><laneSection s="0">
<left>{lane(1, 'type="curb"')}</left><center><lane id="0" type="none">
<roadMark sOffset="0" type="solid broken" laneChange="none"/></lane></center>
<right>{inner}{outer}</right></laneSection></lanes>
<objects><object id="9" type="crosswalk" s="20" t="-1" hdg="1.5707963" length="10" width="4"/>
</objects><signals>{"".join(signals)}</signals></road>
<controller id="3"><control signalId="1"/></controller></OpenDRIVE>"""


@pytest.fixture(scope="module")
def town():
    return parse_lane_map(road(), "map")


def test_signals_hold_for_the_lanes_that_they_face_at_the_painted_line(town):
    lines = [(x.lane, round(x.distance, 1), x.kind, x.signal) for x in town.rules.lines]
    assert lines == [
        ("7/0/1", 45, LineKind.STOP, ""),
        ("7/0/-1", 44, LineKind.LIGHT, "controller_3"),
    ]


def test_a_speed_sign_limits_its_own_direction(town):
    assert [lane.speed_limit for lane in town] == pytest.approx([float("inf"), 10, 10])


def test_road_marks_are_crossed_from_their_open_side(town):
    crossing = [(lane.oncoming, lane.may_cross_left, lane.may_cross_right) for lane in town]
    assert crossing == [("7/0/-1", False, False), ("7/0/1", True, True), (None, False, False)]


def test_a_crosswalk_lies_at_its_road_coordinates(town):
    (crosswalk,) = town.rules.crosswalks
    assert crosswalk.outline.bounds == pytest.approx((6, 38, 16, 42), abs=0.02)


def test_left_hand_traffic_has_its_oncoming_lane_on_the_right():
    lane = parse_lane_map(road("LHT"), "map")["7/0/-1"]
    assert (lane.oncoming_on_left, lane.left, lane.may_cross_right) == (False, "7/0/-2", True)


def test_a_junction_states_its_priorities():
    written = Junction(lanes=1).lane_map
    number = {lane.id: n for n, lane in enumerate(written, 1)}
    low, high = number["east_straight_0"], number["south_straight_0"]
    stated = f'<priority low="{low}" high="{high}"/></junction>'
    rules = parse_lane_map(opendrive_text(written).replace("</junction>", stated, 1), "map").rules
    assert f"{high}/0/-1" in rules.lines_on(f"{low}/0/-1")[0].gives_way_to
