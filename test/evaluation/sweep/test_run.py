import pytest
from support.sweeps import jobs_of

from gmm_smpc_ros.evaluation.sweep import journal
from gmm_smpc_ros.evaluation.sweep.job import failure
from gmm_smpc_ros.evaluation.sweep.run import run_sweep

SMPC = {"policy": "smpc"}


def started(jobs, folder, result=lambda job: {"time_ratio": job.start}):
    """The starts of the jobs that a sweep into `folder` has to run."""
    ran = []

    def execute(missing):
        for job in reversed(missing):
            yield job, result(job)
            ran.append(job.start)

    rows = run_sweep(jobs, folder, execute)
    assert all(row.get("time_ratio", job.start) == job.start for row, job in zip(rows, jobs))
    return sorted(ran)


def test_resumes_after_an_interruption_that_cut_a_line_short(tmp_path):
    def interrupted(job):
        if job.start == 1:
            raise KeyboardInterrupt
        return {"time_ratio": job.start}

    jobs = jobs_of("random", SMPC, 5)
    with pytest.raises(KeyboardInterrupt):
        started(jobs, tmp_path, interrupted)
    path = tmp_path / "journal.jsonl"
    path.write_bytes(path.read_bytes()[:-9])
    assert started(jobs, tmp_path) == [0, 1, 2]
    assert started(jobs, tmp_path) == []
    assert started(jobs_of("random", SMPC, 7), tmp_path) == [5, 6]


@pytest.mark.parametrize("change", [{"seed": 1}, {"epsilon": 0.1}, {"policy": "smpc_ol"}])
def test_other_settings_are_never_mixed_in_nor_lost(tmp_path, change):
    started(jobs_of("random", SMPC, 2), tmp_path)
    assert started(jobs_of("random", SMPC | change, 2), tmp_path) == [0, 1]
    assert started(jobs_of("random", SMPC, 2), tmp_path) == []


def test_changed_files_or_code_run_again(tmp_path, monkeypatch):
    for speed, expected in [(1, [0]), (1, []), (2, [0])]:
        (tmp_path / "a.yaml").write_text(f"ego: {{from: west, speed: {speed}}}")
        assert started(jobs_of(tmp_path, SMPC), tmp_path) == expected
    monkeypatch.setattr(journal, "code_digest", lambda: "other")
    assert started(jobs_of(tmp_path, SMPC), tmp_path) == [0]


def test_a_failure_is_tried_again(tmp_path):
    started(jobs_of("random", SMPC, 1), tmp_path, lambda _: failure("out of memory"))
    assert started(jobs_of("random", SMPC, 1), tmp_path) == [0]
