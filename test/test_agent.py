"""`Agent` as the user of another simulator meets it."""

import dataclasses
import math
import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support.planning import STRAIGHT, config, ego, mixture

from gmm_smpc_ros import Agent
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import run_episode
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.recording import Recording
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

PAGE = Path(__file__).resolve().parents[1] / "docs" / "agent.md"
LOOP, MAP = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)
CONFIG = config(predictor="lanes", tyre_slip=(0, 0))
PARKED = Vehicle("parked", 35, 0, 0, 0)
BLIND = SimpleNamespace(step=lambda scene: Prediction(scene.time, 0.5, ()))


def drive(agent, others=(), seconds=1.0, rate=20):
    """A point mass on a straight road. Gives the actions, and the ego at the end."""
    agent.reset(STRAIGHT)
    car, actions = ego(), []
    for tick in range(round(seconds * rate)):
        now = [replace(each, x=each.x + each.speed * tick / rate) for each in others]
        assert not any(in_contact(car, each) for each in now)
        actions.append(agent.step(Scene(tick / rate, car, tuple(now))))
        speed = max(car.speed + actions[-1].control.acceleration / rate, 0.0)
        car = replace(car, x=car.x + (car.speed + speed) / 2 / rate, speed=speed)
    return actions, car


def test_the_documented_loop_is_short_and_drives_as_run_does_twice(monkeypatch):
    assert len(LOOP.splitlines()) <= 10
    sent, step, names = [], Simulator.step, {}
    monkeypatch.setattr(Simulator, "step", lambda self, p: (sent.append(p), step(self, p)))
    exec(LOOP, names)
    exec(LOOP[LOOP.index("simulator = ") :], names)
    monkeypatch.undo()
    log = run_episode(names["scenario"], names["config"])
    assert sent == 2 * [tick.pedals for tick in log.ticks[:-1]]
    assert names["simulator"].truth == log.ticks[-1].scene


def test_the_documented_map_makes_the_ego_brake_and_its_records_print_briefly():
    names = {}
    exec(MAP, names)
    action, rules = names["action"], names["lane_map"].rules
    assert action.plan.status.feasible
    assert action.plan.branches[0].states[-1, 3] < 3
    assert action.plan.waiting_for == "give way to car"

    scene = Scene(0.0, ego(), (PARKED,) * 200)
    records = [action, action.plan, action.reference, action.prediction, scene, rules]
    records += [action.plan.branches[0], action.plan.regions[0], action.prediction.mixtures[0]]
    for record in (*records, Recording("a", LaneMap(), (scene,) * 99)):
        assert len(repr(record)) < 500
        assert all(f"{field.name}=" in repr(record) for field in dataclasses.fields(record))
    assert "status=optimal" in repr(action.plan)
    assert "others=<200 Vehicle>" in repr(scene)


def test_our_own_objects_drive_as_ours_do_and_forget_the_last_episode():
    leader = [Vehicle("leader", 20, 0, 0, 6)]
    wanted = [action.control for action in drive(Agent(CONFIG), leader)[0]]
    agent = Agent(CONFIG, predictor=make_predictor(CONFIG, LaneMap()), planner=Planner(CONFIG))
    agent.reset(STRAIGHT)
    agent.step(Scene(-0.05, ego(), (Vehicle("leader", 18, 0, 0, 9),)))  # so time never goes back
    for _ in range(2):
        assert [action.control for action in drive(agent, leader)[0]] == wanted


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({"predictor": SimpleNamespace(step=lambda _: None)}, "should be a .*Prediction"),
        ({"planner": SimpleNamespace(step=lambda *_: 1 / 0)}, "ZeroDivisionError"),
        ({"predictor": "lanes"}, "an object with `step`, not str"),
        ({"planner": Planner}, "Planner: is a class"),
    ],
)
def test_an_object_is_checked_as_a_plugin_is(given, fault):
    with pytest.raises(InputError, match=fault):
        drive(Agent(CONFIG, **given))


@pytest.mark.parametrize("other", [PARKED, Vehicle("slow", 25, 0, 0, 2)], ids=lambda one: one.id)
def test_a_road_user_that_the_prediction_leaves_out_is_avoided_by_the_planner(other):
    agent = Agent(CONFIG.updated({"guard": False}), predictor=BLIND)
    actions, car = drive(agent, [other], seconds=7, rate=10)
    assert car.speed < other.speed + 1
    assert other.id in actions[0].plan.waiting_for


def test_a_road_user_that_the_predictor_renames_is_not_added_again():
    renamed = (mixture(replace(PARKED, id="track_1")),)
    theirs = SimpleNamespace(step=lambda scene: Prediction(scene.time, 0.2, renamed))
    (action,), _ = drive(Agent(CONFIG, predictor=theirs), [PARKED], seconds=0.05)
    assert [each.target.id for each in action.prediction.mixtures] == ["track_1"]


@pytest.mark.parametrize(("rate", "warned"), [(5, False), (50, False), (2, True)])
def test_other_rates_stop_behind_a_parked_car_and_a_low_one_is_warned_of(rate, warned, caplog):
    _, car = drive(Agent(CONFIG), [PARKED], seconds=7, rate=rate)
    assert car.speed < 1
    assert car.x > 20
    assert caplog.text.count("apart") == warned


@pytest.mark.parametrize(
    ("route", "fault"),
    [
        ([], r"shape \(n, 2\), not \(0,\)"),
        (np.ones((4, 3)), r"shape \(n, 2\), not \(4, 3\)"),
        ([(0, 0), (1,)], "should be .* numbers"),
        ([(0, 0), (0, 0)], "needs two distinct points"),
        ([(0, 0), (math.nan, 9)], "not finite"),
    ],
)
def test_a_bad_route_is_refused(route, fault):
    with pytest.raises(InputError, match=f"route: .*{fault}"):
        Agent(CONFIG).reset(route)


def test_a_route_that_lies_elsewhere_holds_the_car(caplog):
    agent = Agent(CONFIG)
    agent.reset(STRAIGHT + 500)
    action = agent.step(Scene(0.0, ego(), ()))
    assert (action.plan.status.value, action.control.acceleration < 0) == ("failed", True)
    assert "the car is held: route" in caplog.text


def test_a_bad_scene_is_refused_and_leaves_no_trace():
    agent = Agent(CONFIG, predictor=BLIND)
    with pytest.raises(InputError, match="call `reset` first"):
        agent.step(Scene(0.0, ego(), ()))
    actions, _ = drive(agent, [PARKED], seconds=0.1)
    _, car = drive(agent, [PARKED], seconds=0.05)
    good = Scene(0.05, car, (PARKED,))
    for fault, bad in {
        "should be a Scene": {"time": 0.05},
        "ego: should be a Vehicle": replace(good, ego=None),
        "time: should be after the last, 0 s": replace(good, time=0.0),
        "time: should be finite": replace(good, time=math.nan),
        "parked: its pose": replace(good, others=(replace(PARKED, x=None),)),
        "parked: kind": replace(good, others=(replace(PARKED, kind="bus"),)),
        "parked: is in the scene twice": replace(good, others=(PARKED, PARKED)),
        "should be a Vehicle, not tuple": replace(good, others=((1, 2),)),
        "signal a: should be a SignalState": replace(good, signals={"a": "stop"}),
    }.items():
        with pytest.raises(InputError, match=fault):
            agent.step(bad)
    assert agent.step(good).control == actions[1].control
