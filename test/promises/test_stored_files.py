"""What users stored with a release opens whole."""

import hashlib
import json
import lzma
import math
from pathlib import Path

import pytest
from support.ros import Graph, start_stages
from support.surface import released

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.evaluation import replay
from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag, read_recording
from gmm_smpc_ros.formats.config_file import read_parameters
from gmm_smpc_ros.nodes.player import PlayerNode
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.simulation.simulator import Simulator

WEIGHTS = Path(__file__).parent / "8134e12/multipath.safetensors"
"""Both releases shipped these."""


@pytest.fixture
def bag(release, tmp_path):
    """One second of the release's scenario, from `gmm-smpc launch`."""
    path = tmp_path / "bag.mcap"
    path.write_bytes(lzma.decompress((release / "bag.mcap.xz").read_bytes()))
    return path


def test_every_message_and_parameter_of_the_bag_is_read(release, bag, caplog):
    opened = Bag(bag, topics.RECORDED)
    counts = {topic.name: len(opened.values(topic)) for topic in topics.RECORDED}
    assert released(release, "bag").items() <= counts.items()
    assert opened.config.planner.horizon == 6
    assert "left out" not in caplog.text and "no longer" not in caplog.text


def test_the_bag_replays_on_live_nodes_with_its_parameters(bag):
    with Graph() as graph:
        graph.listen(topics.POLICY, topics.PEDALS)
        start_stages(graph, **replay.recorded_parameters(Bag(bag, ())))
        graph.start(PlayerNode, bag=str(bag))
        graph.answer(topics.PEDALS, 19)
        assert topics.POLICY.read(graph.answer(topics.POLICY, 19), "map").branches
        assert graph.ticks(topics.PEDALS) == list(range(20))


def test_the_scenario_starts_as_it_did(release, bag):
    then = Bag(bag, [topics.GROUND_TRUTH]).first(topics.GROUND_TRUTH)
    now = Simulator(*prepare_episode(str(release / "scenario.yaml"), {})).truth.vehicles
    assert [(v.id, v.kind) for v in now] == [(v.id, v.kind) for v in then]
    for new, old in zip(now, then):
        assert math.dist((new.x, new.y, new.speed), (old.x, old.y, old.speed)) < 1e-6


def test_the_scenario_runs_with_the_parameter_file(release, tmp_path):
    config = str(release / "parameters.yaml")
    assert (
        main(["run", f"{release}/scenario.yaml:1", "--config", config, "--out", str(tmp_path)]) == 0
    )
    assert json.loads((tmp_path / "metrics.json").read_text())["duration"] == 1
    assert (tmp_path / "tracks.csv").read_text().startswith("t,id,x,y,yaw,speed,length,width")
    assert (tmp_path / "report.html").exists()


def test_every_parameter_keeps_its_name_and_takes_its_released_value(release):
    stored = read_parameters(release / "parameters.yaml")
    values = Config().updated(stored).values()
    kept = json.loads(json.dumps({name: values[name] for name in stored}))
    assert kept == stored | {"without": []}  # A ROS file cannot hold an empty list.


def test_the_saved_tick_has_the_answer_that_ecos_gave_it(release, capsys):
    assert main(["solve", str(release / "tick.json")]) == 0
    now, then = json.loads(capsys.readouterr().out), released(release, "tick")
    assert now["cost"] == pytest.approx(then["cost"], rel=1e-4)
    assert now["control"] == pytest.approx(then["control"], abs=1e-3)


def test_the_weights_predict_much_as_they_did(release, bag):
    assert hashlib.sha256(WEIGHTS.read_bytes()).hexdigest() == released(release, "weights_sha256")
    recording = read_recording(bag)
    config = Config().updated({"multipath_weights": str(WEIGHTS)})
    predictor = make_predictor(config, recording.lane_map)
    now = [predictor.step(scene) for scene in recording.scenes][-1].mixtures[0]
    then = [*Bag(bag, [topics.PREDICTION]).values(topics.PREDICTION).values()][-1].mixtures[0]
    in_2_s = [mixture.probabilities @ mixture.means[:, 9] for mixture in (now, then)]
    assert math.dist(*in_2_s) < 1
