import pytest
from support.commonroad import document, point
from support.shared import shared_data

from gmm_smpc_ros.formats.commonroad.file import open_file
from gmm_smpc_ros.formats.commonroad.map import read_lane_map, read_programmes
from gmm_smpc_ros.world.rules import LineKind, StopLine

pytest.importorskip("commonroad", reason="needs the commonroad extra")

PHASES = {"red": 57, "redYellow": 3, "green": 37, "yellow": 3}
LIGHT = (
    '<trafficLight id="70"><cycle>'
    + "".join(
        f"<cycleElement><duration>{steps}</duration><color>{colour}</color></cycleElement>"
        for colour, steps in PHASES.items()
    )
    + f"<timeOffset>20</timeOffset></cycle><position>{point(60, -3)}</position>"
    "<active>true</active></trafficLight>"
)


@pytest.fixture
def network(tmp_path):
    paint = f"<stopLine>{point(60, -2)}{point(60, 2)}<lineMarking>solid</lineMarking></stopLine>"
    text = document(LIGHT).replace(
        "<trafficSignRef", f'{paint}<trafficLightRef ref="70"/><trafficSignRef'
    )
    text = text.replace("</leftBound>", "<lineMarking>solid</lineMarking></leftBound>", 1)
    (tmp_path / "a.xml").write_text(text)
    return open_file(tmp_path / "a.xml", needs_problem=False).scenario.lanelet_network


def test_a_light_holds_at_its_stop_line(network):
    assert read_lane_map(network, "a").rules.lines == (StopLine("1", 60, LineKind.LIGHT, "70"),)


def test_only_a_solid_line_forbids_passing(network):
    right, left, _ = read_lane_map(network, "a")
    assert (right.oncoming, right.may_cross_left) == (None, False)
    assert (left.oncoming, left.oncoming_on_left, left.may_cross_left) == ("3", True, True)


def test_a_programme_shows_what_the_library_says(network):
    (programme,), (light,) = read_programmes(network, 0.1, 7), network.traffic_lights
    names = dict(zip(PHASES, ("red", "red_amber", "green", "amber")))
    for step in range(250):
        assert programme.state(step * 0.1) == names[light.get_state_at_time_step(step + 7).value]


def test_give_way_signs_reach_the_lanes_through_a_real_intersection():
    path = shared_data("commonroad/ZAM_Intersection-1_1_T-1.xml")
    lines = read_lane_map(
        open_file(path, needs_problem=False).scenario.lanelet_network, path
    ).rules.lines
    # Three turns from each minor arm, and the main road's two turns across.
    assert [(x.kind, bool(x.gives_way_to)) for x in lines] == [(LineKind.GIVE_WAY, True)] * 8
