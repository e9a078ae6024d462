import numpy as np
from support.planning import ego, mixture, view
from support.rules import drive

from gmm_smpc_ros.planning.constraints.modes import mode_blockages
from gmm_smpc_ros.planning.constraints.sources import gather
from gmm_smpc_ros.planning.method import StopAt
from gmm_smpc_ros.planning.search.decide import decide
from gmm_smpc_ros.world.vehicle import Kind, Vehicle


def test_it_stops_fully_at_the_line_and_briefly():
    run = drive("control: stop")
    standing = run.speeds < 0.1
    assert 0.1 <= standing.sum() / 20 < 1
    assert (-1.5 < run.past[standing]).all() and (run.past[standing] < 0).all()
    assert run.metrics["reached_goal"]


def test_a_stop_in_the_queue_is_no_stop_at_the_line():
    ahead = "{from: south, distance: 10.5, speed: 0, behaviour: scripted, speeds: [[2, 0], [5, 8]]}"
    run = drive("control: stop", f"targets: [{ahead}]", distance=10, speed=0, seconds=14)
    assert run.enters < 14
    assert run.speeds[run.past > -3].min() < 0.1


def decided_at_a_sign(line_at, target, speed):
    sign = StopAt(line_at - 1.2, "stop at a sign")
    return decide(*gather(view(target, car=ego(speed=speed)), [mode_blockages, lambda _: [sign]]))[
        0
    ]


def test_the_ego_does_not_run_a_line_to_escape_the_spread_of_someone_beyond_it():
    person = Vehicle("person", 5.0, 7.0, -np.pi / 2, 1.2, 0.5, 0.5, Kind.PEDESTRIAN)
    crossing = mixture(person, growth=(0.3, 0.7))
    assert not decided_at_a_sign(1.9, crossing, speed=2.0).ahead[0, 0]
    assert decided_at_a_sign(20.0, crossing, speed=2.0).ahead[0, 0]


def test_the_ego_does_not_run_a_line_to_get_in_front_of_an_unlikely_mode():
    person = Vehicle("person", 10.0, 3.8, -np.pi / 2, 1.4, 0.5, 0.5, Kind.PEDESTRIAN)
    unlikely = mixture(person, (-3.0, 0.0), (0.9, 0.1), growth=(0.02, 0.02))
    decision = decided_at_a_sign(14.0, unlikely, speed=8.0)
    assert decision.stakes.chance > 0, "it cannot stay behind either"
    assert decision.stakes.rule == 0
    assert decided_at_a_sign(40.0, unlikely, speed=8.0).stakes.clean
