import multiprocessing

import pytest
from support.sweep_work import work

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep import workers
from gmm_smpc_ros.evaluation.sweep.job import Job


def jobs(*names):
    return [Job(name, name, start, {"policy": "smpc"}) for start, name in enumerate(names)]


def test_a_crash_costs_only_its_own_episode():
    results = [result for _, result in workers.run_locally(jobs("a", "dies", "b"), 1, work)]
    assert [result.get("time_ratio") for result in results] == [0, None, 2]
    assert results[1]["error"] == "its process died with status 3"
    assert not multiprocessing.active_children()


def test_a_hung_episode_is_ended():
    [(_, result)] = workers.run_locally(jobs("hangs"), 1, work, timeout=0.2)
    assert "did not end" in result["error"]
    assert not multiprocessing.active_children()


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as running:
        yield running.scheduler_address


def test_a_dask_cluster_drives_an_episode_as_this_process_does(cluster, tmp_path):
    (tmp_path / "a.yaml").write_text("{ego: {from: west, speed: 5}, time_limit: 0.5}")
    parameters = {"policy": "smpc_ol", "predictor": "lanes"}
    good, bad = (Job("a", str(tmp_path / name), 0, parameters) for name in ("a.yaml", "b.yaml"))
    results = {job.source: result for job, result in workers.run_on_cluster([good, bad], cluster)}
    assert results[good.source]["jerk_long"] == workers.run_job(good)["jerk_long"] > 0
    assert "is no file" in results[bad.source]["error"]


def test_workers_with_other_code_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(workers, "code_digest", lambda: "other")
    with pytest.raises(InputError, match="another version"):
        list(workers.run_on_cluster(jobs("a"), cluster, work))
