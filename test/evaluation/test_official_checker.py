"""The real checker needs an environment of its own: name its interpreter as CHECKER."""

import csv
import os
import sys

import pytest
from support.commonroad import document, problem, rectangle

from gmm_smpc_ros.cli.main import main

pytest.importorskip("commonroad", reason="needs the commonroad extra")


def evaluate(folder, checker):
    options = ["--policy", "smpc", "--predictor", "lanes", "--jobs", "1", "--checker", checker]
    return main(["evaluate", str(folder), *options, "--out", str(folder / "out")])


@pytest.mark.parametrize(
    ("checker", "cause"), [("/no/python", "cannot be run"), (sys.executable, "commonroad_dc")]
)
def test_an_interpreter_without_the_checker_is_refused_before_any_drive(
    tmp_path, capsys, checker, cause
):
    (tmp_path / "road.xml").write_text(document(problem()))
    assert evaluate(tmp_path, checker) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not os.environ.get("CHECKER"), reason="needs CHECKER")
def test_each_file_gets_its_own_verdict(tmp_path):
    (tmp_path / "a.xml").write_text("broken")
    (tmp_path / "b.xml").write_text(document(problem(rectangle(41, 0, 10, 3), steps=(1, 2))))
    (tmp_path / "c.xml").write_text(document(problem(rectangle(41, 0, 10, 3))))
    assert evaluate(tmp_path, os.environ["CHECKER"]) == 0
    rows = csv.DictReader((tmp_path / "out/episodes.csv").read_text().splitlines())
    assert [row["rejected_for"] for row in rows] == ["no solution", "GoalNotReachedException", ""]
