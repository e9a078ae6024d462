import numpy as np
import pytest
from support.driving import scenario_from, track, watch

from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.command import Pedals


def test_a_scenario_plays_the_same_every_time():
    scenario = load_scenario("right_vs_left")
    assert watch(scenario, 3) == watch(scenario, 3)


def test_noise_has_its_stated_size_is_seeded_and_spares_the_ego():
    def errors(seed):
        config = Config().updated({"sensor_position_noise": 0.3, "seed": seed})
        simulator = Simulator(scenario_from("{ego: {from: west}, targets: [{from: east}]}"), config)
        for _ in range(300):
            seen, truth = simulator.observe(), simulator.truth
            assert seen == simulator.observe()
            assert (seen.ego, seen.others[0].speed) == (truth.ego, truth.others[0].speed)
            yield seen.others[0].x - truth.others[0].x
            simulator.step(Pedals(0, 1, 0))

    first = list(errors(1))
    assert np.std(first) == pytest.approx(0.3, rel=0.15)
    assert first == list(errors(1)) != list(errors(2))


@pytest.mark.parametrize(("pedals", "end"), [(Pedals(0.45, 0, 0), 4.0), (Pedals(0, 1, 0), 6.0)])
def test_ends_at_the_goal_or_at_the_time_limit(pedals, end):
    text = "{ego: {from: west, distance: 15, speed: 7.5, goal_distance: 15}, time_limit: 6}"
    simulator = Simulator(scenario_from(text), Config())
    while not simulator.done:
        simulator.step(pedals)
    assert simulator.truth.time == pytest.approx(end, abs=0.051)


def test_targets_appear_follow_their_script_and_vanish():
    scenario = scenario_from("""
        ego: {from: west}
        targets:
          - {id: walk, kind: pedestrian, path: [[0, 0], [0, 9]], speed: 1, appears: 1, vanishes: 3}
          - {id: lead, behaviour: scripted, path: [[0, 0], [50, 0]], speed: 4, speeds: [[2, 0]]}
          - {id: brief, behaviour: scripted, path: [[0, 0], [2.1, 0]], speed: 4}
    """)
    scenes = watch(scenario, 4)
    seen = [scene.time for scene in scenes if track([scene], "walk")]
    assert (seen[0], seen[-1]) == (1.0, 2.95)
    assert [walker.y for walker in track(scenes, "walk")[::20]] == pytest.approx([0, 1])
    assert track(scenes, "lead")[-1].x == pytest.approx(4)
    assert len(track(scenes, "brief")) == 11


def test_ends_once_the_ego_has_stood_for_the_rest_limit():
    simulator = Simulator(scenario_from("{ego: {from: west, speed: 8}, rest_limit: 1.5}"), Config())
    standing = 0
    while not simulator.done:
        simulator.step(Pedals(0, 1, 0))
        standing += simulator.truth.ego.speed < 0.1
    assert standing == 30
