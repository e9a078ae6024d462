import csv
import json
import resource

import pytest

from gmm_smpc_ros.cli import run
from gmm_smpc_ros.cli.main import main


def tracks(folder):
    with (folder / "tracks.csv").open() as file:
        return list(csv.DictReader(file))


def test_writes_the_promised_outputs_and_the_users_parameters_win(tmp_path, capsys):
    (tmp_path / "a.yaml").write_text("""
        ego: {from: west, speed: 5}
        targets: [{id: "=car", from: east, speed: 5}]
        time_limit: 1
        parameters: {length: 4, width: 2, predictor: lanes}""")
    out = tmp_path / "new" / "out"
    assert main(["run", str(tmp_path / "a.yaml"), "--out", str(out), "--set", "length=5"]) == 0
    metrics = json.loads(capsys.readouterr().out)
    assert metrics == json.loads((out / "metrics.json").read_text())
    assert (metrics["reached_goal"], metrics["time_ratio"]) == (False, None)
    rows = tracks(out)
    assert ",".join(rows[0]) == "t,id,x,y,yaw,speed,length,width"
    assert ",".join(rows[0].values()) == "0.0,ego,-30.0,-1.75,0.0,5.0,5.0,2.0"
    assert (len(rows), rows[-1]["t"], rows[-1]["id"]) == (42, "1.0", "'=car")
    assert (out / "report.html").stat().st_size > 0


@pytest.mark.parametrize("words", [["nowhere"], ["left_vs_left", "--set", "epsilon=0.5"]])
def test_bad_input_gives_one_line_and_no_folder(tmp_path, capsys, words):
    assert main(["run", *words, "--out", str(tmp_path / "out")]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_a_tick_that_fails_has_its_reason_and_is_saved(tmp_path, capsys):
    (tmp_path / "a.yaml").write_text("""
        ego: {from: west, distance: 30, speed: 10}
        targets: [{id: van, from: west, distance: 24, behaviour: parked}]
        time_limit: 0.1
        parameters: {predictor: lanes}""")
    options = ["--out", str(tmp_path), "--set", f"failure_dir={tmp_path / 'failed'}"]
    assert main(["run", str(tmp_path / "a.yaml"), *options]) == 0
    with (tmp_path / "commands.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert all("van" in row["reason"] and float(row["brake"]) > 0 for row in rows)
    names = {f"tick_{float(row['t']):.3f}_{row['status']}.json" for row in rows}
    assert len(names) == 2 and names == {path.name for path in (tmp_path / "failed").iterdir()}


def test_a_folder_without_room_is_noticed_before_the_drive(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(run, "run_episode", lambda *_: pytest.fail("it drove"))
    # Unlike a folder's permissions, a limit on the size of files holds for root too.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**19, limits[1]))
    try:
        status = main(["run", "left_vs_left", "--out", str(tmp_path)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 2
    assert "--out: cannot be written to" in capsys.readouterr().err
