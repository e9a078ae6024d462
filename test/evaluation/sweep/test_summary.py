import pytest
from support.sweeps import jobs_of

from gmm_smpc_ros.evaluation.suites import find_suite
from gmm_smpc_ros.evaluation.sweep.job import failure
from gmm_smpc_ros.evaluation.sweep.statistics import Rate, mean_interval

FINE = {"reached_goal": True, "collided": False, "at_fault": False, "off_road": False}
HIT = {"collided": True, "at_fault": True, "contact_cause": "ego"}
HIT |= {"contact_with": "target", "contact_time": 2.5}


def summed_up(suite, jobs, result):
    rows = [job.row(result(job)) for job in jobs]
    return {table.title: table for table in find_suite(suite).tables(rows)}


def test_intervals_match_their_formulas():
    assert Rate(0, 1000).interval == pytest.approx((0, 100 * 1.96**2 / (1000 + 1.96**2)), abs=1e-3)
    assert Rate(5, 10).interval == pytest.approx((23.66, 76.34), abs=0.01)
    assert mean_interval([1, 2, 3]) == pytest.approx((2, 4.303 / 3**0.5), abs=1e-3)


def test_the_papers_figures_stand_beside_the_means():
    jobs = jobs_of("paper", {})
    found = summed_up("paper", jobs, lambda job: FINE | {"time_ratio": job.start})
    table = found["The paper's scenarios: mean metrics"]
    assert (len(jobs), len(table.rows)) == (36, 18)
    assert table.rows[0][:4] == ["left_vs_straight", "smpc", "1.500", "-"]
    assert table.rows[1][:4] == ["left_vs_straight", "smpc (paper)", "1.232", "1.217"]
    assert "Nair" in table.markdown()


def test_a_failed_episode_is_no_arrival_and_no_evidence_of_safety():
    def result(job):
        drawn = {"conflict": job.start < 2, "behaviour": "drives", "left_out": 1}
        return [FINE | drawn, FINE | HIT | drawn, FINE | drawn, failure("died")][job.start]

    found = summed_up("random", jobs_of("random", {}, 4), result)
    cells = found["Random encounters: outcomes"].rows[0]
    assert [cell.split()[0] for cell in cells] == "smpc 1/3 1/3 3/4 2/4 - 0 0 1".split()
    assert found["Random encounters: conflicts"].rows[-1][1].startswith("2/3")
    assert found["Random encounters: conflicts"].note.endswith(": 3.")
    misses = found["Random encounters: misses"].rows
    assert misses[0] == ["random:0:1", "smpc", "contact with target at 2.5 s (at fault)"]
    assert misses[-1] == ["random:0:3", "smpc_bl", "failed to run: died"]


def test_the_ablation_switches_off_one_part_at_a_time():
    jobs = jobs_of("ablation", {"without": ("buffer",)}, 2, parts="tree,corridor")
    assert len(jobs) == 14 * 3
    assert [job.parameters["without"][1:] for job in jobs[:3]] == [(), ("tree",), ("corridor",)]
    table = summed_up("ablation", jobs, lambda _: FINE)["Random encounters: outcomes"]
    assert [row[0] for row in table.rows] == ["nothing", "tree", "corridor"]
    assert table.rows[0][3].startswith("2/2")


def test_a_hazard_is_missed_by_its_own_familys_right_result():
    calm = FINE | {"speeding_time": 0.0, "peak_braking": 1.0, "peak_lateral_acceleration": 0.0}
    waits = {"reached_goal": False, "duration": 9.0, "peak_braking": 7.0, "guard_interventions": 2}
    odd = {0: waits, 1: {"speeding_time": 0.5, "peak_overspeed": 2.0}, 2: HIT, 12: waits}
    found = summed_up("hazards", jobs_of("hazards", {}, 13), lambda j: calm | odd.get(j.start, {}))
    misses = {name: what for name, *_, what in found["Hazards: misses"].rows}
    assert list(misses) == ["hazard:0:1", "hazard:0:2", "hazard:0:12"]
    assert misses["hazard:0:12"].endswith("after 9 s; peak_braking is 7.00, over 3.5")
    assert found["Hazards: families"].rows[-1] == "all 13 3 0 1 1 0 1 2 11 0.50 7.0".split()
