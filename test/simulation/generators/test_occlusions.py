from dataclasses import replace

import pytest

from gmm_smpc_ros.evaluation.suites import find_suite
from gmm_smpc_ros.evaluation.sweep.suite import Request
from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.simulation.sight import Sight
from gmm_smpc_ros.world.geometry import in_contact, in_sight
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind
from gmm_smpc_ros.world.vehicle import Scene


def heedless(name, speed=None, offset=lambda time: 0.0):
    """The scenes of an ego that keeps its speed, until it touches someone or has arrived."""
    scenario = load_scenario(name)
    actors, route = [role.start() for role in scenario.traffic], Polyline(scenario.route)
    sight, scenes = Sight(scenario.buildings, 250), []
    body = replace(scenario.ego, speed=speed or scenario.ego.speed)
    while True:
        time = len(scenes) / 20
        ego = placed(body, route, body.speed * time, offset(time))
        scene = Scene(time, ego, tuple(filter(None, (actor.vehicle for actor in actors))))
        scenes.append(replace(scene, visible=sight.visible(scene)))
        if touched(scene) or scenario.goal.met(time, ego.position):
            return scenes
        for actor in actors:
            actor.step(scenes[-1], 1 / 20)


def touched(scene):
    return [other.id for other in scene.others if in_contact(scene.ego, other)]


@pytest.mark.parametrize("number", [0, 1, 7, 4])
def test_a_heedless_ego_hits_the_hidden_road_user_and_nobody_else(number):
    assert touched(heedless(f"occlusion:0:{number}")[-1]) == ["newcomer"]
    assert not touched(heedless(f"occlusion_empty:0:{number}")[-1])


@pytest.mark.parametrize(("number", "speed"), [(0, 9), (5, 5), (2, 8), (7, 5)])
def test_a_hidden_driver_was_never_in_sight_before_it_was_placed(number, speed):
    scenes = heedless(f"occlusion:0:{number}", speed)
    first = next(n for n, scene in enumerate(scenes) if "newcomer" in [v.id for v in scene.others])
    car = scenes[first].others[-1]
    line = Polyline([car.position, scenes[first + 1].others[-1].position])
    for scene in scenes[:first]:
        earlier = placed(car, line, car.speed * (scene.time - scenes[first].time))
        assert not in_sight(replace(scene, others=(earlier,)))


def test_the_yardstick_of_a_blind_corner_has_a_stop_sign_and_no_shadows():
    blind, clear = (load_scenario(f"occlusion_{kind}:0:0") for kind in ("empty", "clear"))
    for scenario, expected in ((blind, False), (clear, True)):
        assert (LineKind.STOP in [line.kind for line in scenario.lane_map.rules.lines]) == expected
        assert scenario.parameters["sensor_occlusion"] != expected


def test_the_tables_pair_the_drives_of_a_draw():
    suite, rows = find_suite("occlusions"), []
    for job in suite.jobs(Request("occlusions", {}, 10, "corner")):
        version, slower = job.labels["version"], job.parameters["policy"] == "smpc_ol"
        lost = {"hidden": 4, "empty": 2, "clear": 1}[version] * (2 if slower else 1)
        gap = (1.5 if slower else 1.0) if version == "hidden" else None
        figures = {"time_lost": lost, "duration": 9 + lost, "closest_approach": gap}
        outcome = {"reached_goal": True, "collided": False, "off_road": False}
        rows.append(job.row(figures | outcome | {"in_the_way": version == "hidden"}))
    _, caution, feedback, _ = suite.tables(rows)
    assert caution.rows[0][2:7] == ["a stop sign", "2", "11.00", "10.00", "1.00 ± 0.00"]
    assert feedback.rows[0][1:] == ["2", "3.00", "6.00", "50.0 ± 0.0", "0 and 0", "-0.50 ± 0.00"]
