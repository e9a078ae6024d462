import json
from pathlib import Path

import pytest
from support.shared import shared_data

from gmm_smpc_ros.cli.main import main


def test_it_prints_our_predictors_and_the_user_s_and_plots_them(tmp_path, capsys, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "docs/examples")
    own = "straight_on:StraightOn"
    options = ["--layouts", "1", "--seed", "8", "--predictor", own, "--out", str(tmp_path)]
    assert main(["score", "generated", *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert list(result) == ["multipath", "lanes", "constant_velocity", own]
    assert result[own]["min_fde"] == pytest.approx(result["constant_velocity"]["min_fde"], rel=0.2)
    assert list(result["lanes"]) == ["min_ade", "min_fde", "nll", "coverage_95", "samples"]
    assert len({row["samples"] for row in result.values()}) == 1
    assert (tmp_path / "calibration.png").read_bytes().startswith(b"\x89PNG")


def test_a_wrong_time_step_is_named_and_can_be_overridden(capsys):
    pytest.importorskip("commonroad")
    path = str(shared_data("sind/CHN_SIND-8021_1_T-75.cr.xml"))
    assert main(["score", path]) == 2
    assert "--time-step" in capsys.readouterr().err
    assert main(["score", path, "--time-step", "0.5"]) == 0
    assert json.loads(capsys.readouterr().out)["constant_velocity"]["min_fde"] < 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["."], "is an empty data set"),
        (["notes.txt"], "notes.txt: should be a CommonRoad"),
        (["generated", "--weights", "absent"], "absent: no such weight file"),
        (["generated", "--weights", "notes.txt"], "notes.txt: is damaged"),
        (["generated", "--horizon", "0.3"], "--horizon: should be a multiple"),
    ],
)
def test_bad_input_gets_one_line(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("no traffic")
    assert main(["score", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
