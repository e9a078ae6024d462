import numpy as np
import pytest
import shapely
from support.shared import shared_data
from support.tracks import HEADER, Mover, interaction_rows, save_csv, save_interaction

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.formats.scenario import load_scenario

LEAVES_THE_ROAD = ((-8, 0.3), (30, 0.3), (36, -2), (40, -8), (41, -20))


def test_the_ego_has_the_drivers_start_and_size_and_the_others_keep_their_timing(tmp_path):
    cars = [Mover("7", ((5, 0.5), (65, 0.5)), begin=50, size=(5.5, 2)), Mover("8", begin=53)]
    path = save_interaction(tmp_path, [*cars, Mover("9", begin=500)])
    scenario, config = prepare_episode(str(path), {"recorded_ego": 7})
    assert (scenario.name, scenario.ego.x, scenario.ego.speed) == ("Road_000:7", 5, 8)
    assert (config.vehicle.length, config.vehicle.width) == (5.5, 2)
    (follower,) = scenario.traffic
    assert (follower.at(2.9), follower.at(4.0).x) == (None, pytest.approx(8))
    middle = scenario.route[(scenario.route[:, 0] > 35) & (scenario.route[:, 0] < 60)]
    assert np.abs(middle[:, 1]).max() < 0.01  # On the lane's centre, and not where the human was.


def test_neither_the_route_nor_the_parameters_tell_the_drivers_timing(tmp_path):
    def scenario(rows):
        path = save_interaction(tmp_path, [])
        return load_scenario(f"{save_csv(path, HEADER, rows)}:1")

    steady = interaction_rows([Mover("1", LEAVES_THE_ROAD)])
    waits = [*steady[:50], *([*steady[49][:6], 0, 0, *steady[49][8:]],) * 80, *steady[50:]]
    one, other = scenario(steady), scenario([[1, n, 100 * n, *r[3:]] for n, r in enumerate(waits)])
    assert other.human.times[-1] == pytest.approx(one.human.times[-1] + 8)
    assert other.route == pytest.approx(one.route)
    assert other.parameters == one.parameters


def test_a_start_off_the_map_and_a_way_that_the_lanes_lack_are_driven(tmp_path):
    path = save_interaction(tmp_path, [Mover("1", LEAVES_THE_ROAD, speed=4)])
    log = run_episode(*prepare_episode(f"{path}:1", {"predictor": "lanes"}))
    driven = shapely.LineString([tick.scene.ego.position for tick in log.ticks])
    assert driven.hausdorff_distance(shapely.LineString(LEAVES_THE_ROAD)) < 2
    metrics = compute_metrics(log)
    assert metrics["reached_goal"]
    assert metrics["human_time"] == pytest.approx((driven.length) / 4, abs=0.5)


@pytest.mark.parametrize(
    ("ego", "message"),
    [
        ("", "--ego: is needed; choose one of its 1 drivers: 1$"),
        ("5", "--ego: there is no track 5; choose"),
        ("2", "--ego: track 2 moves forward by less than 2 m"),
        ("P1", "--ego: track P1 is a pedestrian/bicycle"),
    ],
)
def test_a_wrong_driver_is_refused_with_the_reason(tmp_path, ego, message):
    cars = [Mover("1"), Mover("2", ((20, 3), (21, 3)), 0.1)]
    path = save_interaction(tmp_path, cars, [Mover("P1", category="pedestrian/bicycle")])
    with pytest.raises(InputError, match=message):
        prepare_episode(str(path), {"recorded_ego": ego})


def test_a_driver_is_not_ignored_in_silence_where_there_is_none():
    with pytest.raises(InputError, match="--ego: goes only with a track file"):
        prepare_episode("left_vs_left", {"recorded_ego": "1"})


def test_the_recording_car_of_argoverse_can_be_replaced():
    pytest.importorskip("pyarrow", reason="needs the argoverse extra")
    scenario = load_scenario(f"{next(shared_data('argoverse2').glob('*.parquet'))}:AV")
    assert "AV" not in {other.body.id for other in scenario.traffic}
    way = shapely.points(scenario.human.states[:, :2])
    assert shapely.distance(shapely.LineString(scenario.route), way).max() < 1.5
