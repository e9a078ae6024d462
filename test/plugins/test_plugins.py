"""A user's predictor or planner: who may name one, and what a wrong one is told."""

import itertools
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.ros import Graph, start_stages

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.evaluation.prediction.own import Scored
from gmm_smpc_ros.evaluation.sweep.job import Job, run_job
from gmm_smpc_ros.evaluation.sweep.journal import Journal
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes.simulator import SimulatorNode
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import from_flag
from gmm_smpc_ros.plugins import check_plugins, planner_for, predictor_for
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"
SCENE = Scene(1.0, Vehicle("ego", 0, 0, 0, 5), (Vehicle("car", 9, 3, np.pi / 2, 4),))
HEAD = """from dataclasses import replace
from straight_on import *
from pursuit import *
"""
SCENARIO = "scenario/built_in/left_vs_left.yaml"
NUMBERS = itertools.count()


@pytest.fixture
def own(tmp_path, monkeypatch):
    """Writes a module in the working folder, and gives the configuration that names its `Mine`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(EXAMPLES)])

    def write(stage, text):
        name = f"mine{next(NUMBERS)}"
        Path(f"{name}.py").write_text(HEAD + text)
        return Config().updated({stage: from_flag(f"{name}:Mine")})

    return write


@pytest.mark.parametrize("stage", ["predictor", "policy"])
def test_only_a_flag_can_name_code(own, capsys, stage):
    name = getattr(own(stage, "open('imported', 'w')").plugins, stage)
    Path("config.yaml").write_text(f"{stage}: {name}")
    scenario = yaml.safe_load(files("gmm_smpc_ros.formats").joinpath(SCENARIO).read_text())
    Path("scenario.yaml").write_text(yaml.safe_dump(scenario | {"parameters": {stage: str(name)}}))
    for words in (
        ["left_vs_left", "--set", f"{stage}={name}"],
        ["left_vs_left", "--config", "config.yaml"],
        ["scenario.yaml"],
    ):
        assert main(["run", *words, "--out", "out"]) == 2
        assert f"{stage}: input should be" in capsys.readouterr().err
    assert not Path("imported").exists()
    assert name not in Config().updated({stage: name}).values().values()  # so no bag holds it


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("absent:Mine", "no module absent in this folder or on PYTHONPATH"),
        ("straight_on:Absent", "straight_on.py has no class or function Absent"),
        ("straight_on.py:StraightOn", "should be module:name"),
        ("pursuit:Pursuit", "TypeError.*takes 2 positional arguments but 3"),
        ("builtins:slice", "should give an object with `step`, not slice"),
    ],
)
def test_a_wrong_name_is_told(own, name, fault):
    with pytest.raises(InputError, match=f"{name}: .*{fault}"):
        predictor_for(Config().updated({"predictor": from_flag(name)}), LaneMap())


@pytest.mark.parametrize(
    ("result", "fault"),
    [
        ("None", "mixtures: should be a .*Mixture, not NoneType"),
        ("1 / 0", r"mine\d+.py:7: ZeroDivisionError"),
        (
            "replace(m, means=m.means[0])",
            r"car: means: should have the shape \(1, T, 2\), not \(20",
        ),
        ("replace(m, means=m.means * np.nan)", "car: means: should be finite"),
        ("replace(m, probabilities=[0.5])", "car: probabilities: should sum to 1"),
        ("replace(m, covariances=-m.covariances)", "car: covariances: .* positive definite"),
    ],
)
def test_a_wrong_prediction_is_told(own, result, fault):
    body = f"""class Mine(StraightOn):
 def mixture(self, car):
  m = super().mixture(car)
  return {result}"""
    with pytest.raises(InputError, match=f":Mine: .*{fault}"):
        predictor_for(own("predictor", body), LaneMap()).step(SCENE)


@pytest.mark.parametrize(
    ("result", "fault"),
    [
        ("Control(0, 0, 0)", "step's result: should be a .*Plan, not Control"),
        ("Plan(time, 'fine', Control(0, 0, 0))", "status: should be a .*Status"),
        ("Plan(time, Status.OPTIMAL, Control(0, np.nan, 0))", "steer: should be finite"),
    ],
)
def test_a_wrong_plan_is_told(own, result, fault):
    body = f"class Mine(Pursuit):\n def step(self, time, *_):\n  return {result}"
    with pytest.raises(InputError, match=f":Mine: {fault}"):
        planner_for(own("policy", body)).step(1.0, SCENE.ego, None, None)


@pytest.mark.parametrize(("more", "told"), [("", "None"), (", signals=None", "{'a': 'red'}")])
def test_a_planner_gets_the_signals_only_if_it_takes_them(own, more, told):
    body = f"""class Mine(Pursuit):
 def step(self, time, ego, reference, prediction{more}):
  return Plan(time, Status.OPTIMAL, Control(0, 0, 0), detail=str(locals().get("signals")))"""
    plan = planner_for(own("policy", body)).step(1.0, SCENE.ego, None, None, {"a": "red"})
    assert plan.detail == told


def test_a_predictor_that_wraps_ours_does_not_get_itself(own):
    body = """from gmm_smpc_ros.plugins import predictor_for
def Mine(config, lane_map):
  return predictor_for(config.updated({"predictor": "lanes"}), lane_map)"""
    assert len(predictor_for(own("predictor", body), LaneMap()).step(SCENE).mixtures) == 1


@pytest.mark.parametrize(
    ("stage", "node", "body"),
    [("predictor", "prediction", "StraightOn"), ("policy", "smpc", "Pursuit")],
)
def test_on_the_graph_a_wrong_result_is_reported_and_the_car_brakes(own, stage, node, body):
    config = own(stage, f"class Mine({body}):\n def step(self, *_):\n  return 'fine'")
    chosen = {"predictor": from_flag("straight_on:StraightOn")} | config.plugins.named()
    with Graph() as graph:
        graph.listen(topics.PEDALS)
        start_stages(graph, **chosen)
        graph.start(SimulatorNode, scenario="left_vs_left")
        graph.await_fault(f"{node}: {chosen[stage]}: step's result: should be")
        pedals = graph.answer(topics.PEDALS, 5)
        assert (pedals.throttle, pedals.brake > 0.1) == (0, True)


def test_a_prediction_is_scored_at_our_time_steps(own):
    config = own("predictor", "Mine = StraightOn")
    (mixture,) = Scored(config, 2.0, LaneMap()).step(SCENE, {"car"}).mixtures
    assert mixture.means[0, :, 1] == pytest.approx(3 + 4 * 0.2 * np.arange(1, 11))
    with pytest.raises(InputError, match="reach 5 s, and --horizon is 6 s"):
        Scored(config, 6.0, LaneMap()).step(SCENE, {"car"})


@pytest.mark.parametrize("across", [0.3, 0.0], ids=["an ellipse", "a line"])
def test_covariances_need_be_right_only_to_the_rounding_of_float32(own, across):
    body = f"""class Mine(StraightOn):
 def mixture(self, car):
  roots = np.float32([[2, 0], [0, {across}]]) * np.float32(TIMES)[None, :, None, None]
  turn = np.float32([[0.8, -0.6], [0.6, 0.8]])
  skew = np.float32([[0, 5e-7], [0, 0]])
  return replace(super().mixture(car), covariances=turn @ roots @ roots @ turn.T + skew)"""
    (mixture,) = predictor_for(own("predictor", body), LaneMap()).step(SCENE).mixtures
    assert (mixture.covariances == mixture.covariances.swapaxes(-1, -2)).all()
    assert np.linalg.eigvalsh(mixture.covariances).min() > 0
    assert np.linalg.eigvalsh(mixture.covariances[0, 3]) == pytest.approx([across**2, 4], abs=1e-4)


def test_a_plugin_gets_its_arguments_and_its_scenario(own):
    body = """def Mine(config, lane_map, file, modes, rate=0, fast=False, scenario=""):
 raise ValueError(repr((file, modes, rate, fast, scenario)))"""
    name = own("predictor", body).plugins.predictor
    flag = from_flag(f"{name}:file=a:b.pt:modes=10:rate=1e-3:fast=true")
    _, config = prepare_episode("left_vs_left:2", {"predictor": flag})
    with pytest.raises(InputError, match=r"\('a:b.pt', 10, 0.001, True, 'left_vs_left:2'\)"):
        predictor_for(config, LaneMap())
    with pytest.raises(InputError, match="unexpected keyword argument 'mode'"):
        check_plugins(Config().updated({"predictor": from_flag(f"{name}:mode=1")}))
    with pytest.raises(InputError, match="modes: is given twice"):
        from_flag(f"{flag}:modes=3")


def drive_once(job):
    config = Config().updated(job.parameters)
    return {"mixtures": len(predictor_for(config, LaneMap()).step(SCENE).mixtures)}


@pytest.mark.parametrize("changed", ["named.bin", "opened.txt", "helper_of_mine.py", "other.txt"])
def test_a_sweep_drives_again_if_a_file_that_the_plugin_read_has_changed(own, changed):
    body = """import helper_of_mine
class Mine(StraightOn):
 def __init__(self, *given, file):
  super().__init__(*given)
 def step(self, scene):
  open("opened.txt").close()
  return super().step(scene)"""
    for name in ("named.bin", "opened.txt", "helper_of_mine.py", "other.txt"):
        Path(name).write_text("1")
    flag = from_flag(f"{own('predictor', body).plugins.predictor}:file=named.bin")
    job = Job("a", "left_vs_left", 0, {"predictor": flag, "policy": "smpc"}, drive=drive_once)
    result = run_job(job)
    del sys.modules["helper_of_mine"]
    Journal(Path("journal")).record(job, result)
    assert job.row(Journal(Path("journal")).result(job))["mixtures"] == 1
    Path(changed).write_text("22")
    assert (Journal(Path("journal")).result(job) is None) == (changed != "other.txt")


def test_on_the_graph_a_road_user_that_is_left_out_is_planned_for(own):
    body = (
        "class Mine(StraightOn):\n def step(self, scene):\n  return Prediction(scene.time, 1, ())"
    )
    with Graph() as graph:
        graph.listen(topics.REGIONS)
        start_stages(graph, **own("predictor", body).plugins.named())
        graph.start(SimulatorNode, scenario="left_vs_straight")
        assert "not predicted" in str(graph.answer(topics.REGIONS, 5))
