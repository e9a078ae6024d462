import csv

import pytest

from gmm_smpc_ros.cli.main import main

COLUMNS = (
    "scenario,policy,start,reached_goal,collided,time_ratio,lateral_acceleration_ratio,"
    "jerk_long,jerk_lat,deviation,min_distance,feasible_percent,solve_ms,"
)


def test_a_folder_with_a_broken_file_in_it(tmp_path, capsys):
    near_goal = "ego: {from: west, distance: -8, goal_distance: 12}"
    (tmp_path / "good.yaml").write_text(f"{near_goal}\nstarts: [{{speed: 8}}, {{speed: 9}}]")
    (tmp_path / "<b>.yaml").write_text("ego: {")
    out = tmp_path / "out"
    words = ["evaluate", str(tmp_path), "--out", str(out), "--jobs", "1", "--predictor", "lanes"]
    assert main([*words, "--policy", "smpc_ol"]) == 0
    text = (out / "episodes.csv").read_text()
    assert text.startswith(COLUMNS)
    rows = list(csv.DictReader(text.splitlines()))
    assert [(row["scenario"], row["start"], row["reached_goal"]) for row in rows] == [
        ("<b>", "0", "false"),
        ("good", "0", "true"),
        ("good", "1", "true"),
    ]
    assert "line 1" in rows[0]["error"]
    summary = capsys.readouterr().out
    assert "2/3 = 66.7 %" in summary
    assert summary == (out / "summary.md").read_text()
    report = (out / "report.html").read_text()
    assert "<b>" not in report
    assert report.count("data:image/png") == 2


def test_one_family_of_hazards(tmp_path, capsys):
    words = ["evaluate", "hazards", "--episodes", "44", "--seed", "3", "--family", "CLOSE AHEAD"]
    assert main([*words, "--out", str(tmp_path), "--jobs", "1", "--predictor", "lanes"]) == 0
    (row,) = csv.DictReader((tmp_path / "episodes.csv").read_text().splitlines())
    assert (row["episode"], row["conflict"]) == ("hazard:3:5", "true")
    assert f"| {row['family']} | 1 " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("papr", "papr"),
        ("random --episodes 0", "--episodes"),
        ("paper --episodes 5", "--episodes"),
        ("paper --jobs 0", "--jobs"),
        ("paper --vary epsilon", "NAME=A,B,C"),
        ("paper --vary epsilon=0.1,2", "epsilon"),
        ("paper --vary epsilon=0.1,1e-1", "twice"),
        ("paper --vary epsilon=0.1 --vary epsilon=0.2", "twice"),
        ("paper --vary policy=smpc,smpc_ol --policy smpc", "another flag"),
        ("paper --vary predictor=lanes,nowhere:Nothing", "nowhere"),
        ("paper --parts tree", "--parts"),
        ("random --family kerb", "--family"),
        ("hazards --family unicorn", "unicorn"),
        ("ablation --parts wings", "--parts"),
        ("ablation --set formulation=paper", "formulation"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, capsys, words, named):
    assert main(["evaluate", *words.split(), "--out", str(tmp_path / "out")]) == 2
    assert named in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
