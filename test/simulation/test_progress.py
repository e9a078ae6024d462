import numpy as np
import pytest
from support.driving import scenario_from

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.progress import Progress
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene

LAP = "ego: {path: [[0, 0], [30, 0], [30, 30], [-30, 30], [-30, 0], [0, 0]], goal: [0, 0]}"
CROSSING = "ego: {path: [[0, 0], [50, 0], [50, 20], [20, 20], [20, -30]], goal: [20, 0]}"


def test_progress_stays_on_its_pass_of_a_figure_of_eight():
    angles = np.linspace(0, 2 * np.pi, 400)
    route = Polyline(np.column_stack([40 * np.sin(angles), 20 * np.sin(2 * angles)]))
    progress, ego = Progress(route), scenario_from(LAP).ego
    for distance in np.arange(0, route.length, 1.7):
        beside = placed(ego, route, distance, offset=1.0)
        assert progress.advance(beside.position) == pytest.approx(distance, abs=0.1)


def test_a_lap_is_not_over_at_its_start():
    assert not Simulator(scenario_from(LAP), Config()).done


@pytest.mark.parametrize(("text", "metres"), [(LAP, 178), (CROSSING, 118)], ids=["lap", "crossing"])
def test_the_drive_and_the_reference_arrive_on_the_last_pass(text, metres):
    scenario = scenario_from(text)
    route = Polyline(scenario.route)
    distances = np.arange(0, route.length, 0.5)
    states = np.column_stack([route.at(distances), route.heading(distances), 0 * distances + 10])
    reference = Reference(distances / 10, states, 0 * states[:, :2], 0 * states[:, :2])
    ticks = tuple(Tick(Scene(s / 5, placed(scenario.ego, route, s), ())) for s in distances)
    log = EpisodeLog(scenario, Config(), reference, ticks)
    assert compute_metrics(log)["time_lost"] == pytest.approx(metres / 10, abs=0.1)
    assert not compute_metrics(EpisodeLog(scenario, Config(), reference, ticks[:99]))[
        "reached_goal"
    ]
