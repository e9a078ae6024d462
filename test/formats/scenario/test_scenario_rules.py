import pytest
from support.lanelet2 import OsmWriter

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.scenario import files_behind, load_scenario
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.lines_along import lines_along
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, Rules


@pytest.fixture
def load(tmp_path):
    def from_text(text):
        ego = "" if "ego:" in text else "\nego: {from: south, turn: left}"
        (tmp_path / "own.yaml").write_text(text + ego)
        return load_scenario(tmp_path / "own.yaml")

    return from_text


def scenes(scenario, seconds):
    """With an ego that stands."""
    simulator = Simulator(scenario, Config())
    while simulator.truth.time < seconds:
        yield simulator.observe()
        simulator.step(Pedals(0, 1, 0))


def lines_met(scenario):
    return lines_along(scenario.lane_map, Polyline(scenario.route))


def test_a_scenario_that_states_no_rule_has_none():
    scenario = load_scenario("busy_junction")
    assert (scenario.lane_map.rules, scenario.signals) == (Rules(), ())
    assert not any(x.oncoming or x.may_cross_left or x.may_cross_right for x in scenario.lane_map)


@pytest.mark.parametrize("control", ["stop", "give_way", "all_way_stop"])
def test_a_sign_stands_before_the_crosswalk(load, control):
    scenario = load(f"junction: {{control: {control}, crosswalks: [south]}}")
    ((distance, line),) = lines_met(scenario)
    assert (line.kind, distance) == (LineKind(control), pytest.approx(30 - 12.4 - 4.5))
    assert scenario.lane_map.rules.crosswalks[0].outline.bounds == pytest.approx(
        (-7, -15.9, 7, -12.9)
    )


def test_keeping_left_the_right_turn_crosses_the_oncoming_traffic(load):
    junction = "junction: {traffic_keeps: left, control: lights, centre_line: dashed}"
    scenario = load(junction + "\nego: {from: south, turn: right}")
    light, lane = lines_met(scenario)[0][1], scenario.lane_map["south_in_0"]
    assert scenario.ego.x == pytest.approx(-1.75)
    assert "north_straight_0" in light.gives_way_to
    assert (lane.left, lane.may_cross_left, lane.may_cross_right) == ("south_in_1", False, True)


def test_crossing_roads_never_both_have_a_light_that_lets_them_go(load):
    lights = {each.signal: each for each in load("junction: {control: lights}").signals}
    shown = {(lights["east"].state(t).value, lights["north"].state(t).value) for t in range(100)}
    assert all("red" in pair for pair in shown)
    assert {("green", "red"), ("red", "red"), ("red", "green")} < shown


def test_a_scripted_light_is_in_the_scenes(load):
    scenario = load("junction: {control: lights}\nlights: {south: {phases: [[red, 0.1], off]}}")
    assert [scene.signals["south"] for scene in scenes(scenario, 0.2)] == [
        "red",
        "red",
        "off",
        "off",
    ]


@pytest.mark.parametrize(
    ("control", "obeys", "stops", "passes"),
    [("lights", True, True, False), ("lights", False, False, True), ("stop", True, True, True)],
)
def test_a_driver_stops_at_its_line_unless_told_not_to(load, control, obeys, stops, passes):
    target = f"targets: [{{from: north, speed: 6, distance: 25, obeys_lines: {obeys}}}]"
    track = [s.others[0] for s in scenes(load(f"junction: {{control: {control}}}\n{target}"), 10)]
    assert any(car.speed < 0.1 and 0 < car.y - 2.3 - 12.4 < 3 for car in track) == stops
    assert (track[-1].y < 12.4) == passes


def test_a_lanelet2_map_is_routed_and_its_light_scripted(load, tmp_path):
    osm = OsmWriter().lanelets(Junction(lanes=1).lane_map, {"south_in_0": ["9"]})
    osm.relation("9", [], type="regulatory_element", subtype="traffic_light")
    (tmp_path / "map.osm").write_text(osm.text())
    ego = "ego: {start: [1.75, -30], goal: [30, -1.75]}"
    scenario = load("lanelet2: map.osm\nlights: {9: {phases: [red]}}\n" + ego)
    assert [(line.lane, line.signal) for _, line in lines_met(scenario)] == [("south_right_0", "9")]
    assert scenario.signals[0].state(99) == "red"
    assert tmp_path / "map.osm" in files_behind(str(tmp_path / "own.yaml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lights: {south: {phases: [red]}}", "lights.south: is not a light of this map"),
        ("lights: {south: {phases: [red, green]}}", "only the last may have no seconds"),
        ("lights: {south: {phases: [[blue, 3]]}}", "lights.south.phases"),
        ("junction: {main_road: [east, west]}", "main_road goes only with control"),
        ("junction: {arms: [east, west, south], crosswalks: [north]}", "crosswalks should be"),
        ("origin: [49, 8]", "origin: goes only with lanelet2"),
        ("lanelet2: a.osm\nopendrive: a.xodr", "lanelet2: cannot be given together with opendrive"),
    ],
)
def test_bad_rules_are_refused_by_name(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
