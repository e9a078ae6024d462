import math
import re
from pathlib import Path

import numpy as np
import pytest
from support.driving import scenario_from
from support.planning import (
    config,
    crossing_car,
    ego,
    left_turn,
    mixture,
    prediction,
    reference,
    standing,
    straight_road,
)

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import run_episode
from gmm_smpc_ros.parameters.plugins import Plugin
from gmm_smpc_ros.planning.method import CostTerm, KeepOut, Method, SpeedLimit, StopAt
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.world.plan import Status
from gmm_smpc_ros.world.vehicle import Vehicle

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def plan(*terms, others=(), car=None, road=None, **method):
    sources = [lambda _, term=term: [term] for term in terms]
    planner = Planner(config(), Method(sources, **method))
    return planner.step(0.0, car or ego(), road or straight_road(), prediction(*others))


def states(*terms, **more):
    return plan(*terms, **more).branches[0].states


def test_a_stop_is_kept_and_named():
    stopping = plan(StopAt(22.0, "stop at the gate"))
    assert stopping.branches[0].states[:, 0].max() < 22
    assert stopping.waiting_for == "stop at the gate"


@pytest.mark.parametrize(("times", "first"), [((0.0, 3.5), False), ((3.5, 9.0), True)])
def test_a_stretch_is_passed_before_or_after_its_interval(times, first):
    kept = plan(KeepOut(22.0, 30.0, "the tram's way", times))
    at_the_time = np.interp(3.5, kept.step_times, kept.branches[0].states[:, 0])
    assert at_the_time > 30 if first else at_the_time < 22


def test_the_lowest_limit_holds_and_is_named():
    limits = SpeedLimit(0.0, 90.0, 9.5, "mild"), SpeedLimit(25.0, 60.0, 5.0, "slow for works")
    x, _, _, speed = states(*limits).T
    assert speed[x > 25].max() < 5.3
    assert plan(*limits).waiting_for == "slow for works"


def test_the_order_of_the_sources_does_not_matter():
    terms = [
        StopAt(35.0, "a"),
        SpeedLimit(9, 20, 7, "b"),
        StopAt(30.0, "c"),
        CostTerm("offset", 1, 9),
    ]
    others = [crossing_car()]
    assert states(*terms, others=others) == pytest.approx(states(*terms[::-1], others=others))


def test_a_cost_term_is_added_to_the_cost():
    """The planner's own weight on the offset is 40, so the two meet halfway."""
    pulled = plan(CostTerm("offset", -0.6, 40.0))
    assert pulled.branches[0].states[-1, 1] == pytest.approx(-0.3, abs=0.03)
    assert pulled.cost - plan().cost > 4.0 / 0.2 * 2 * 40 * 0.3**2


def test_a_stricter_risk_measure_keeps_more_room():
    def edge(**method):
        regions = plan(others=[crossing_car()], **method).regions
        return min(region.low.min() for region in regions)

    assert edge(risk_measure=lambda risks: np.full_like(risks, 6.0)) < edge() - 0.3


def test_a_branching_rule_names_the_targets():
    others = [crossing_car(), crossing_car(x=90.0, name="far")]
    assert plan(others=others).targets == ("crossing",)
    assert plan(
        others=others, branching=lambda _, depths: [min(depths, key=depths.get)]
    ).targets == ("far",)


@pytest.mark.parametrize(
    ("terms", "method", "words"),
    [
        (["stop"], {}, "'stop'"),
        ([], {"risk_measure": lambda risks: -risks}, "risk_measure"),
        ([], {"branching": lambda *_: ["nobody"]}, "'nobody'"),
    ],
)
def test_a_wrong_answer_brakes_the_car_and_is_named(terms, method, words):
    failed = plan(*terms, others=[crossing_car()], **method)
    assert failed.status is Status.FAILED and failed.control.acceleration < 0
    assert words in failed.detail


def test_a_wrong_term_names_its_field():
    with pytest.raises(InputError, match=r"SpeedLimit: speed.*nan"):
        SpeedLimit(0.0, 1.0, math.nan, "")


def test_the_worked_example_slows_for_the_school_and_says_so(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    monkeypatch.syspath_prepend(EXAMPLES)
    scenario = scenario_from("junction: {}\nego: {from: south, distance: 70, speed: 12}")
    chosen = {"policy": Plugin("careful:planner:radius=25"), "cruise_speed": 12}
    log = run_episode(scenario, config(**chosen))
    egos = [tick.scene.ego for tick in log.ticks]
    assert max(car.speed for car in egos if math.hypot(car.x, car.y) < 15) < 20 / 3.6 + 0.3
    assert "slow for the school" in {tick.plan.waiting_for for tick in log.ticks[:-1]}


def test_a_plan_that_brakes_on_an_empty_road_says_why():
    assert plan().waiting_for == ""
    assert plan(car=ego(x=15.0), road=reference(left_turn(8.0))).waiting_for == "slow for a bend"
    assert plan(car=ego(x=120.0)).waiting_for == "stop at the end of the route"


def test_a_relaxed_plan_names_the_constraint_and_the_unit():
    assert "comfortable braking is missed by 4 m/s²" in plan(others=[standing(9.0)]).detail
    assert re.fullmatch(
        r'"keep out of the pit" is missed by [\d.]+ m', plan(KeepOut(14.0, 90.0, "the pit")).detail
    )


def test_the_policy_steers_away_from_a_neighbour_who_may_drift():
    def offset(sideways):
        beside = mixture(Vehicle("beside", 0.0, 3.2, 0.0, 10.0), growth=(0.1, sideways))
        return states(others=[beside])[-1]

    assert offset(0.05)[1] == pytest.approx(0.0, abs=0.01)
    assert offset(0.4)[1] < -0.2
    assert offset(0.4)[3] == pytest.approx(10.0, abs=0.1)
