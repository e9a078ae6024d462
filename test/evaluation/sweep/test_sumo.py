import support.sumo  # noqa: F401
from support.sweeps import jobs_of

from gmm_smpc_ros.evaluation.suites import sumo
from gmm_smpc_ros.evaluation.sweep.job import failure, run_job


def test_a_job_drives_the_ego_and_then_sumos_driver():
    job = jobs_of("sumo", {"seed": 1, "predictor": "lanes"}, 2)[1]
    row = job.row(run_job(job))
    assert (row["episode"], row["junction"]) == ("sumo:1:1", "minor_road")
    assert row["reached_goal"] and row["sumo_reached_goal"]
    assert 0.8 < row["duration"] / row["sumo_duration"] < 1.5


def test_times_are_compared_where_both_arrive_and_ignoring_drivers_stand_apart():
    def row(drivers, own, peer, arrived=True):
        times = {"duration": own, "sumo_duration": peer}
        outcome = {"reached_goal": arrived, "sumo_reached_goal": True}
        return {"junction": "light", "drivers": drivers} | times | outcome

    rows = [row("attentive", 12, 10), row("attentive", 120, 10, False), row("ignoring", 30, 10)]
    rows.append({"junction": "light", "drivers": "ignoring"} | failure("it broke"))
    lines = {drivers: dict(zip(sumo.HEADER, own[-1])) for drivers, own in sumo.comparisons(rows)}
    assert (lines["attentive"]["arrived"], lines["attentive"]["ratio"]) == ("1 / 2", "1.20")
    assert (lines["ignoring"]["episodes"], lines["ignoring"]["ratio"]) == ("2", "3.00")
