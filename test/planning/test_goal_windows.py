import pytest
from support.commonroad import document, problem, rectangle
from support.planning import ego, reference, view

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.planning.route import path


def test_a_late_ego_wants_more_than_the_reference_and_an_early_one_less():
    car = ego(speed=4)

    def wanted(*times):
        window = {"arrival_stretch": (50, 0, 52, 0), "arrival_times": times}
        way = view(road=reference(car=car), car=car, **window).corridor.path
        return path.sample(way.table, 10.0, path.SPEED)

    assert wanted(12, 13) + 1 < wanted(0, 0) == wanted(0, 20) < wanted(0, 6) - 1
    assert wanted(0, 1) == pytest.approx(10, abs=0.01)


def test_a_window_out_of_reach_ends_the_drive_and_breaks_no_limit(tmp_path):
    pytest.importorskip("commonroad", reason="needs the commonroad extra")
    (tmp_path / "a.xml").write_text(document(problem(rectangle(70, 0, 2, 3), steps=(29, 30))))
    log = run_episode(*prepare_episode(str(tmp_path / "a.xml"), {"predictor": "lanes"}))
    metrics = compute_metrics(log)
    assert (metrics["failed_check"], metrics["duration"]) == ("goal", 3.0)
    assert max(tick.scene.ego.speed for tick in log.ticks) == pytest.approx(12.5, abs=0.2)
