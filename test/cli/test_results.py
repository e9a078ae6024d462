import re
import shutil
import subprocess
from pathlib import Path

import pytest

from gmm_smpc_ros.cli import evaluate
from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.evaluation.measured.catalogue import MEASUREMENTS
from gmm_smpc_ros.evaluation.measured.store import PAGES, filled

ROOT = Path(__file__).parents[2]
FINE = {"reached_goal": True, "collided": False, "at_fault": False, "off_road": False}
FINE |= {"duration": 10.0, "time_lost": 1.0}
STUCK = {"reached_goal": False, "duration": 30.0, "time_lost": None}


def git(*words):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    return subprocess.check_output(["git", *author, *words], text=True).strip()


def commit(code):
    Path("gmm_smpc_ros/code.py").write_text(code)
    git("add", "gmm_smpc_ros")
    git("commit", "-qm", "Change the code")
    return git("log", "-1", "--format=%h")


@pytest.fixture
def outcomes(tmp_path, monkeypatch):
    """In a clone of the pages alone, episodes end as this says by their start, or else well."""

    def run_locally(jobs, processes):
        for job in jobs:
            yield job, FINE | odd.get(job.start, {})

    odd = {}
    monkeypatch.setattr(evaluate, "run_locally", run_locally)
    monkeypatch.setattr(evaluate, "write_results", lambda *_: "")
    monkeypatch.setattr(evaluate, "make_predictor", lambda *_: None)
    monkeypatch.delenv("INTERACTION", raising=False)
    monkeypatch.chdir(tmp_path)
    for folder in ("docs", "gmm_smpc_ros"):
        Path(folder).mkdir()
    for page in PAGES:
        shutil.copy(ROOT / page, page)
    git("init", "-q")
    return odd


def block(name):
    page = Path("docs/results.md").read_text()
    return re.search(rf"<!-- tables: {name} -->(.*?)<!-- end -->", page, re.DOTALL)[1]


def test_each_table_says_its_commit_and_the_others_say_that_they_were_not_run(outcomes, capsys):
    first = commit("a")
    assert main(["results", "random=4"]) == 0
    second = commit("b")
    assert main(["results", "paper", "interaction-recorded"]) == 1
    assert re.search("NOT RUN: interaction-recorded: .*INTERACTION=", capsys.readouterr().out)
    assert first in block("random") and "--episodes 4 " in block("random")
    assert "4 drives, seed 104" in block("random")
    assert second in block("paper")
    assert block("sumo").strip() == "Not run on this version."


def test_code_that_is_not_committed_is_not_measured(outcomes, capsys):
    commit("a")
    Path("gmm_smpc_ros/code.py").write_text("b")
    assert main(["results", "random=1"]) == 2
    assert "not committed" in capsys.readouterr().err


def test_the_check_lists_what_got_better_and_worse(outcomes, capsys):
    commit("a")
    outcomes[1] = STUCK
    assert main(["results", "random=6"]) == 0
    stored = Path("results/random/episodes.csv").read_text()
    assert main(["results", "--check", "random=3"]) == 0
    shutil.rmtree("out")
    outcomes |= {1: {}, 2: STUCK}
    assert main(["results", "--check", "random=3"]) == 1
    changes = re.findall(r"\| (worse|better) +\| (\S+)", capsys.readouterr().out)
    assert changes == [("worse", "random:104:2"), ("better", "random:104:1")]
    assert Path("results/random/episodes.csv").read_text() == stored


def test_the_pages_show_what_is_stored_and_have_a_place_for_each_measurement():
    for page in PAGES:
        assert filled(ROOT, page) == (ROOT / page).read_text()
    marked = re.findall(r"<!-- tables: (\S+) -->", (ROOT / "docs/results.md").read_text())
    assert sorted(marked) == sorted(MEASUREMENTS)
