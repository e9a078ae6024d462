import math
import re
from pathlib import Path

import pytest
import shapely
from support.driving import scenario_from, watch
from support.shared import shared_data

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.scenario import built_in_names, files_behind, load_scenario
from gmm_smpc_ros.world.vehicle import Kind

EGO = "ego: {from: west}\n"
EVENT = EGO + "targets: [{from: east, behaviour: scripted, events: [{%s}]}]"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "own.yaml").write_bytes(text.encode(encoding))
        return str(tmp_path / "own.yaml")

    return save


@pytest.mark.parametrize(
    ("name", "ego_y", "exit_point", "target_x", "cruise_speed"),
    [
        ("left_vs_straight", -1.75, (1.75, 35), 30, 10),
        ("right_vs_left", -5.25, (-5.25, -35), 25, 7),
        ("left_vs_left", -1.75, (1.75, 35), 25, 10),
    ],
)
def test_the_papers_scenarios(name, ego_y, exit_point, target_x, cruise_speed):
    for start, (distance, speed) in enumerate([(25, 8), (25, 10), (35, 8), (35, 10)]):
        scenario = load_scenario(f"{name}:{start}")
        ego, target = watch(scenario, 0)[0].vehicles
        assert (ego.x, ego.y, ego.yaw, ego.speed) == pytest.approx((-distance, ego_y, 0, speed))
        assert (target.x, target.y, target.speed) == pytest.approx((target_x, 1.75, 12))
        assert scenario.route[0] == pytest.approx(ego.position)
        assert scenario.parameters == {"cruise_speed": cruise_speed}
        beyond = scenario.goal.region.intersection(shapely.LineString(scenario.route))
        assert beyond.coords[0] == pytest.approx(exit_point)
        assert beyond.length > 40


@pytest.mark.parametrize("name", built_in_names())
def test_built_in_scenarios_load(name):
    assert load_scenario(name).name == name


def test_the_examples_in_the_docs_load():
    page = (Path(__file__).parents[3] / "docs" / "scenarios.md").read_text()
    examples = [text for text in re.findall(r"```yaml\n(.*?)```", page, re.S) if "xodr" not in text]
    assert examples
    assert all(scenario_from(text).traffic for text in examples)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(saved, encoding):
    scenario = load_scenario(saved("# café\r\nego:\r\n  from: west\r\n  speed: 5e0\r\n", encoding))
    assert (scenario.name, scenario.ego.speed) == ("own", 5)


def test_keys_that_are_left_blank_are_empty():
    scenario = scenario_from(EGO + "description:\ntargets:\nparameters:")
    assert (scenario.traffic, scenario.parameters) == ((), {})


def test_kinds_bring_their_size_and_behaviour():
    scenario = scenario_from(
        EGO
        + """targets:
        - {id: 7, kind: truck, from: east, length: 12}
        - {from: north, behaviour: parked, offset: -1}
        - {kind: pedestrian, start: [30, 30], yaw: 0, speed: 1}"""
    )
    truck, parked, walker = watch(scenario, 1)[-1].others
    assert (truck.id, truck.length, truck.width) == ("7", 12, 2.5)
    assert (parked.id, parked.kind, parked.x) == ("target_2", Kind.OBSTACLE, pytest.approx(-2.75))
    assert (walker.x, walker.width) == pytest.approx((31, 0.5))


def test_start_and_goal_on_an_opendrive_map(saved):
    town = shared_data("opendrive/Town05.xodr")
    name = saved(f"""
        opendrive: {town}
        ego: {{start: [0, -2.7], goal: [31.3, 35], speed: 8}}
        targets: [{{start: [60, 1.9], speed: 8}}]""")
    scenario = load_scenario(name)
    assert math.cos(scenario.ego.yaw) > 0.99
    assert scenario.goal.met(0, scenario.route).any()
    assert watch(scenario, 2)[-1].others[0].x == pytest.approx(44, abs=0.5)
    assert files_behind(name) == [Path(name), town]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "should be a mapping"),
        ("targets: []", "ego: field required"),
        (EGO + "version: 2", "version: input should be 1"),
        ("ego: {from: west, sped: 3}", "ego.sped: unknown key; did you mean speed?"),
        ("ego: {from: west, speed: .nan}", "ego.speed"),
        ("ego: {from: west, speed: true}", "ego.speed"),
        ("ego: {from: up}", "ego.from"),
        ("ego: {speed: 3}", "ego: should have exactly one of"),
        ("ego: {from: west, turn: left, lane: 1}", "ego: lane: should be 0"),
        ("ego: {from: west, distance: 500}", "ego: distance: should be between"),
        ("ego: {from: west, goal_distance: 500}", "ego: goal_distance"),
        ("ego: {start: [-30, -2]}", "ego: goal is needed"),
        ("ego: {start: [-30, 50], goal: [0, 0]}", "ego: start: is on no lane"),
        ("ego: {start: [-30, -2], goal: [-50, -2]}", "ego: no lane leads"),
        ("ego: {path: [[0, 0], [0, 0]], goal: [0, 0]}", "ego: path: needs two distinct"),
        ("ego: {path: [[0, 0], [9, 0]], goal: [0, 9]}", "ego: goal: is more than 2 m"),
        (EGO + "junction: {arms: [west, north, south]}", "ego: turn: this junction has no way"),
        (EGO + "junction: {box: [10, 10]}", "junction: box should be at least 18"),
        (EGO + "junction: {lanes: true}", "junction.lanes"),
        (EGO + "opendrive: absent.xodr", "absent.xodr: cannot be read"),
        (EGO + "time_limit: 1e9", "time_limit"),
        (EGO + "parameters: {epsilon: 0.5}", "parameters: epsilon"),
        (EGO + "targets: [{id: ego, from: east}]", "targets[0].id: ego is taken"),
        (EGO + "targets: [{from: east, speeds: [[1, 2]]}]", "targets[0]: speeds goes only with"),
        (EGO + "targets: [{from: east, appears: 2, vanishes: 1}]", "targets[0]: vanishes"),
        (EGO + "targets: [{from: east, change: {after: 25, turn: left}}]", "change.after"),
        (EGO + "targets: [{from: east, change: {after: 5, turn: right}}]", "change.turn"),
        (EGO + "targets: [{from: east, speed: -1}]", "targets[0]: speed can be negative only"),
        (EVENT % "when: {}, speed: 1", "when: should have a time"),
        (EVENT % "when: {time: 1}", "should have a speed or an offset"),
        (EVENT % "when: {time: 1}, speed: 1, over: 5", "over goes only with offset"),
        (EVENT % "when: {time: 1}, speed: 1, acceleration: -7", "events[0].acceleration"),
        (EVENT.replace("scripted", "drive") % "when: {time: 1}, speed: 1", "events goes only"),
        (EGO + f"targets: [{'{from: east},' * 201}]", "targets: tuple should have at most 200"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_is_named(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(saved(text))


@pytest.mark.parametrize(
    ("name", "message"),
    [("left_vs_right", "left_vs_left"), ("left_vs_left:4", "0 to 3"), ("random:1", "SEED:NUMBER")],
)
def test_an_unknown_name_says_what_there_is(name, message):
    with pytest.raises(InputError, match=message):
        load_scenario(name)
