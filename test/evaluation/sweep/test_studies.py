import numpy as np
import pytest
from support.sweeps import jobs_of

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.suites import find_suite
from gmm_smpc_ros.evaluation.sweep.results import write_results
from gmm_smpc_ros.evaluation.sweep.statistics import ratio_interval


def test_what_the_user_sets_narrows_a_study():
    jobs = jobs_of(
        "frontier", {"seed": 4, "oracle": "posterior", "policy": "smpc"}, 6, family="Turns"
    )
    assert {job.episode for job in jobs} == {"intent:4:1", "intent:4:4"}
    assert [job.parameters["epsilon"] for job in jobs[:4]] == [0.01, 0.05, 0.2, 0.4]
    assert len(jobs) == 8
    with pytest.raises(InputError, match="--family"):
        jobs_of("intent", {}, 6, family="flies")


def test_a_part_that_the_user_switches_off_is_off_in_each_variant():
    jobs = jobs_of("feedback", {"without": ("buffer",)}, 1)
    assert jobs[1].parameters["without"] == ("buffer", "disturbance_feedback")
    assert len(jobs) == 10


def test_the_interval_of_a_ratio_covers_it_as_often_as_it_says():
    generator, covered = np.random.default_rng(0), 0
    for _ in range(600):
        wholes = generator.uniform(1, 3, 40)
        ratio, half = ratio_interval(0.3 * wholes + generator.normal(0, 0.4, 40), wholes)
        covered += abs(ratio - 0.3) < half
    assert covered / 600 == pytest.approx(0.95, abs=0.025)


def test_the_summary_pairs_each_variant_with_smpc_at_the_usual_risk(tmp_path):
    def result(job):
        lost = (1 + job.start) * (1 + job.parameters["epsilon"])
        return {
            "time_lost": lost * (2 if job.parameters["policy"] == "smpc_ol" else 1),
            **dict.fromkeys(("closest_approach", "peak_braking", "violated_as_planned"), 2),
            **dict.fromkeys(("collided", "off_road", "violated_as_driven"), 0),
            "in_the_way": job.start > 0,
            "reached_goal": True,
            "held_plans": 10,
        }

    jobs = jobs_of("frontier", {"oracle": "none"}, 9, family="crosses")
    summary = write_results(
        find_suite("frontier"), [job.row(result(job)) for job in jobs], {}, tmp_path
    )
    lines = [[cell.strip() for cell in line.split("|")[2:-1]] for line in summary.splitlines()]
    saved = {tuple(line[:2]): line[-1] for line in lines if len(line) == 9}
    assert (saved["smpc", "0.05"], saved["smpc_ol", "0.05"]) == ("-", "50.0 ± 0.0")
    assert ["smpc", "0.2", "30", "0.0 ± 0.0", "20.0 ± 0.0"] in lines
    assert (tmp_path / "frontier.png").read_bytes().startswith(b"\x89PNG")
