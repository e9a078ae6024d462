import json

import pytest
from support.shared import shared_data

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.prediction.models.multipath.weights import load_weights


def test_generated_and_recorded_traffic_train_together(tmp_path, capsys):
    pytest.importorskip("pyarrow")
    data = ["generated", str(shared_data("argoverse2")), "--layouts", "1"]
    options = ["--fine-tune", "shipped", "--steps", "1", "--out", str(tmp_path)]
    assert main(["train", *data, *options]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert min(summary["training_samples"], summary["validation_samples"]) > 100
    load_weights(tmp_path / "multipath.safetensors")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["."], "is an empty data set"),
        (["absent"], "absent: is no file or folder"),
        (["--fine-tune", "absent"], "absent: no such weight file"),
        (["--steps", "0"], "--steps: should be a whole number"),
        (["--learning-rate", "nan"], "--learning-rate: should be a number"),
        (["--out", "mine"], "would be overwritten"),
    ],
)
def test_bad_input_gets_one_line(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/multipath.safetensors").write_text("precious")
    assert main(["train", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
