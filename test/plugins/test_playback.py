"""Stored predictions: the file, and playing it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.formats import prediction_file
from gmm_smpc_ros.formats.prediction_file import write_predictions
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import from_flag
from gmm_smpc_ros.plugins import check_plugins, predictor_for
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "plugins.md").read_text()
SAMPLE = re.search(r"```csv\n(.*?)```", PAGE, re.DOTALL)[1]
HEADER, *ROWS = SAMPLE.splitlines()
CAR = Vehicle("car", 30, 1.75, 0, 8)


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def played(text=SAMPLE, time=0.0, more="", encoding="utf-8"):
    name = f"{len(list(Path().iterdir()))}.csv"
    Path(name).write_text(text, encoding=encoding)
    config = Config().updated({"predictor": from_flag(name + more)})
    check_plugins(config)
    return predictor_for(config, LaneMap()).step(Scene(time, None, (CAR,))).mixtures


def test_a_folder_of_written_predictions_gives_the_same_drive():
    def drive(predictor):
        scenario, config = prepare_episode("left_vs_straight:1", {"predictor": predictor})
        return run_episode(replace(scenario, time_limit=2.0), config).ticks

    ticks = drive("lanes")
    Path("stored").mkdir()
    write_predictions("stored/left_vs_straight_1.csv", [tick.prediction for tick in ticks])
    again = drive(from_flag("stored/"))
    assert len(again[0].prediction.mixtures[0].probabilities) > 1
    for then, now in zip(ticks, again, strict=True):
        assert now.scene.ego.position == pytest.approx(then.scene.ego.position, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SAMPLE, "utf-8"),
        (SAMPLE.replace("\n", "\r\n"), "utf-16"),
        (SAMPLE.replace(",", ";").replace(".", ","), "utf-8-sig"),
        ("\n".join(["My predictions", "", HEADER.upper(), *ROWS[::-1], ",,,", ""]), "utf-8"),
    ],
)
def test_the_documented_file_reads_however_it_was_saved(text, encoding):
    (mixture,) = played(text, encoding=encoding)
    assert mixture.probabilities.tolist() == [0.7, 0.3]
    assert mixture.means[..., 0].tolist() == [[34, 38], [33.6, 36.5]]
    assert mixture.covariances[1, 1].tolist() == [[0.25, 0], [0, 0.06]]
    assert not mixture.headings.any()


def test_an_older_prediction_is_moved_on_and_a_later_or_stale_one_is_not_used(caplog):
    (mixture,) = played(time=0.25)
    assert mixture.means[:, 0, 0] == pytest.approx(np.array([36, 35.05]))
    assert not caplog.text
    assert played(time=-0.05) == played(time=1.05) == played(time=0.25, more=":max_age=0.1") == ()
    assert "has no prediction of car at 1.05 s" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("var_y", "vy", "lacks .*: var_y"),
        ("38.0", "nan", "line 3: x: should be a number"),
        ("38.0", "38,0", "line 3: has 11 cells"),
        (",0.06\ncar", "\ncar", "line 3: has 9 cells"),
        ("0.25,0,", "0.25,1,", "id car: time 0, mode 0, ahead 1: var_x.* positive definite"),
        ("0,1.0,", "0,1.5,", "id car: .* ahead 1.5: ahead: should go in steps of 0.5 s"),
        ("0,1.0,", "0,0.5,", "id car: .* repeated"),
        (ROWS[3], "", "id car: time 0, mode 1.* has fewer steps"),
        (",0.7,", ",0.9,", "id car: .*probability: should sum to 1"),
    ],
)
def test_a_damaged_file_gets_one_line(old, new, fault):
    with pytest.raises(InputError, match=rf"^0.csv: {fault}"):
        played(SAMPLE.replace(old, new))


def test_a_large_or_absent_file_is_refused(monkeypatch):
    monkeypatch.setattr(prediction_file, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="is larger than the limit"):
        played()
    for stage, fault in (("predictor", "cannot be read"), ("policy", "go with --predictor")):
        with pytest.raises(InputError, match=f"absent.csv: .*{fault}"):
            check_plugins(Config().updated({stage: from_flag("absent.csv")}))
