import pytest
from support.commonroad import document, moving, point, problem, rectangle
from support.shared import shared_data

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.commonroad import read_recording, read_scenario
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


def scenario_of(tmp_path, text):
    (tmp_path / "a.xml").write_text(text)
    return read_scenario(tmp_path / "a.xml")


def with_left_lane(extra, *parts):
    right = '<adjacentRight ref="1" drivingDir="same"/>'
    return document(*parts).replace(right, right + extra)


RESERVED = [f"<laneletType>{kind}</laneletType>" for kind in ("shoulder", "busLane", "parking")]


@pytest.mark.parametrize("extra", [*RESERVED, "<userOneWay>bus</userOneWay>"])
def test_a_reserved_lanelet_is_used_only_if_the_goal_is_on_it(tmp_path, extra):
    lanes = scenario_of(tmp_path, with_left_lane(extra, problem(rectangle(60, 0)))).lane_map
    assert ("2" in lanes, lanes["1"].left) == (False, None)
    assert "2" in scenario_of(tmp_path, with_left_lane(extra, problem(rectangle(60, 3.5)))).lane_map


@pytest.mark.parametrize("damage", ["<y>nan</y>", ""])
def test_a_broken_lanelet_costs_a_warning_and_itself(tmp_path, damage, caplog):
    text = document(problem()).replace("<y>8.75</y>", damage, 1)
    assert [lane.id for lane in scenario_of(tmp_path, text).lane_map] == ["1", "2"]
    assert [message.count("a.xml: lanelet 3: ") for message in caplog.messages] == [1]


@pytest.fixture
def protobuf(tmp_path):
    """The scenario in XML, and the folder to which the library has written it as it prefers."""
    from commonroad.common.file_writer import CommonRoadFileWriter
    from commonroad.planning.planning_problem import PlanningProblemSet

    original = scenario_of(tmp_path, document(moving(10), problem()))
    problems = PlanningProblemSet(original.file.problems)
    writer = CommonRoadFileWriter(original.file.scenario, problems, "a", "b", "c", set())
    for kind in ("map", "dynamic", "scenario"):
        getattr(writer, f"write_{kind}_to_file")(str(tmp_path / f"{kind}.pb"))
    return original, tmp_path


@pytest.mark.parametrize("given", ["scenario.pb", "dynamic.pb"])
def test_protobuf_gives_the_same_scenario_as_xml(protobuf, given):
    original, folder = protobuf
    read = read_scenario(folder / given)
    assert (read.ego, read.time_limit) == (original.ego, original.time_limit)
    assert read.route == pytest.approx(original.route)
    assert read.traffic[0].at(0.55) == original.traffic[0].at(0.55)
    assert [x.speed_limit for x in read.lane_map] == [x.speed_limit for x in original.lane_map]
    assert len(read_recording(folder / given).scenes) == 11


def test_protobuf_says_which_file_is_missing_or_wrong(protobuf):
    _, folder = protobuf
    with pytest.raises(InputError, match=r"map\.pb: holds only a map"):
        read_scenario(folder / "map.pb")
    (folder / "map.pb").write_bytes((folder / "map.pb").read_bytes()[:-9])
    with pytest.raises(InputError, match=r"scenario\.pb: needs its map file"):
        read_scenario(folder / "scenario.pb")
    with pytest.raises(InputError, match=r"map\.pb: is no map, dynamic or scenario file"):
        read_scenario(folder / "map.pb")
