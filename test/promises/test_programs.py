"""A program written against a release keeps working. Its numbers may differ."""

import json
from pathlib import Path

import pytest
from support.ros import Graph, start_stages
from support.surface import RELEASES, describe, flags, launch_arguments, released, resolve

from gmm_smpc_ros.cli.main import COMMANDS, main
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag.typestore import typestore
from gmm_smpc_ros.formats.problem_file import read_problem
from gmm_smpc_ros.nodes.simulator import SimulatorNode
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.solvers.problem import Outcome

LAUNCH = Path(__file__).resolve().parents[2] / "launch"


def run_example(release, page, **names):
    """The names that a page's example leaves behind."""
    names["__name__"] = "example"
    exec((release / "examples" / f"{page}.py.txt").read_text(), names)
    return names


def test_the_planners_example_plans(release):
    plan = run_example(release, "architecture")["plan"]
    assert plan.status.feasible
    assert sum(branch.probability for branch in plan.branches) == pytest.approx(1)


def test_the_example_that_saves_a_tick_saves_one(release, tmp_path, monkeypatch):
    given = run_example(release, "architecture")
    planner = Planner(Config())
    planner.reconfigure(given["config"])
    planner.warm_up()
    prediction = given["Prediction"](0.0, 0.2, (given["mixture"],))
    planner.step(0.0, given["ego"], given["reference"], prediction)
    monkeypatch.chdir(tmp_path)
    run_example(release, "problem-files", planner=planner)
    saved = read_problem(tmp_path / "tick.json")
    assert saved.rows.bound == pytest.approx(planner.last_problem.rows.bound)


def test_the_episodes_example_prints_every_metric(release, capsys):
    run_example(release, "evaluation")
    printed = capsys.readouterr().out
    assert [name for name in released(release, "metrics") if f"'{name}':" not in printed] == []


def test_the_predictors_example_predicts(release):
    mixture = run_example(release, "prediction")["mixture"]
    assert mixture.probabilities @ mixture.means[:, 4] == pytest.approx((9.6, 0), abs=1)


def test_the_solvers_example_solves(release):
    assert run_example(release, "solver")["solution"].outcome is Outcome.OPTIMAL


def test_the_example_of_a_predictor_node_feeds_the_planner(release):
    with Graph() as graph:
        graph.listen(topics.POLICY)
        example = run_example(release, "constant_velocity_predictor")
        graph.add(example["ConstantVelocity"](context=graph.context))
        start_stages(graph, leave_out=["prediction"])
        graph.start(SimulatorNode, scenario=str(release / "scenario.yaml"))
        assert topics.POLICY.read(graph.answer(topics.POLICY, 2), "map").branches


def test_python_names_keep_their_arguments_and_new_ones_are_optional(release):
    for name, then in released(release, "python").items():
        now = describe(resolve(name))
        if not isinstance(then, list):
            assert now == then, name
            continue
        by_position = [one for one in then if not one.startswith("*")]
        kept = [new in (old, f"{old}=") for old, new in zip(by_position, now)]
        assert kept == [True] * len(by_position), name
        assert {one.strip("*=") for one in then} <= {one.strip("*=") for one in now}, name
        assert all(one.endswith("=") for one in set(now) - set(then)), name


@pytest.mark.parametrize(
    ("release", "command"), [(one, name) for one in RELEASES for name in released(one, "commands")]
)
def test_a_command_keeps_its_flags_and_requires_no_new_one(release, command):
    assert command in COMMANDS
    then, now = released(release, "commands")[command], flags(command)
    for name, flag in then.items():
        assert name in now
        choices = now[name]["choices"]
        assert not choices or set(flag.get("choices", ["anything"])) <= set(choices), name
    for name, flag in now.items():
        assert not flag["required"] or then.get(name, {}).get("required"), name


def test_launch_files_keep_their_arguments(release):
    for name, then in released(release, "launch_arguments").items():
        assert set(then) <= set(launch_arguments(LAUNCH / name)), name


def test_topics_keep_their_names_and_types(release):
    assert released(release, "topics").items() <= {t.name: t.type for t in topics.RECORDED}.items()


def test_messages_keep_their_type_hashes(release):
    then = released(release, "messages")
    assert {name: typestore().hash_rihs01(f"gmm_smpc_ros/msg/{name}") for name in then} == then


def test_without_accepts_its_fifteen_names():
    names = released(RELEASES[0], "without")
    assert len(names) == 15
    assert list(Config().updated({"without": ",".join(names)}).values()["without"]) == names


def test_the_example_of_a_warm_start_solves(capsys):
    assert run_example(RELEASES[1], "warm-start")["first"].outcome is Outcome.OPTIMAL
    cold, warm = map(int, capsys.readouterr().out.split())
    assert warm <= cold


def test_the_examples_of_plug_ins_drive(tmp_path, monkeypatch):
    for name in ("pursuit", "straight_on"):
        text = (RELEASES[1] / "examples" / f"{name}.py.txt").read_text()
        (tmp_path / f"released_{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    policy, predictor = "released_pursuit:Pursuit", "released_straight_on:StraightOn"
    options = ["--policy", policy, "--predictor", predictor, "--out", str(tmp_path)]
    assert main(["run", "right_vs_left", *options]) == 0
    assert json.loads((tmp_path / "metrics.json").read_text())["reached_goal"]
