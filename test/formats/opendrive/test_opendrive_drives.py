import pytest
from support.opendrive import document, lane, road, section

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics


def drive(tmp_path, roads, scenario):
    (tmp_path / "map.xodr").write_text(document(*roads))
    (tmp_path / "drive.yaml").write_text(f"opendrive: map.xodr\n{scenario}")
    log = run_episode(*prepare_episode(str(tmp_path / "drive.yaml"), {"predictor": "lanes"}))
    assert compute_metrics(log)["reached_goal"]
    return [tick.scene.ego for tick in log.ticks]


def test_the_car_has_slowed_where_a_lower_limit_begins(tmp_path):
    limit = '<type s="50" type="town"><speed max="20" unit="km/h"/></type>'
    task = "ego: {start: [5, -1.5], goal: [65, -1.5], speed: 10}"
    egos = drive(tmp_path, [road(1, section(lane(-1)), limit)], task)
    assert max(ego.speed for ego in egos if ego.x > 50) == pytest.approx(20 / 3.6, abs=0.5)


def test_traffic_on_a_bridge_does_not_slow_the_car_below(tmp_path):
    raised = '<elevationProfile><elevation s="0" a="6"/></elevationProfile>'
    roads = road(1, section(lane(-1))), road(2, section(lane(-1)), raised, (40, -50, 1.5708))
    task = """ego: {start: [5, -1.5], goal: [55, -1.5], speed: 10}
parameters: {cruise_speed: 10}
targets: [{start: [41.5, -38], speed: 10, behaviour: scripted}]"""
    assert min(ego.speed for ego in drive(tmp_path, roads, task)) > 9.5
