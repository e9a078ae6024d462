from dataclasses import replace

import pytest

from gmm_smpc_ros.evaluation.contact import Cause, Contact, find_contacts
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


@pytest.mark.parametrize(
    ("speed", "other", "cause"),
    [
        (5, (4.5, 0, 0, 0), Cause.EGO),
        (0, (3.1, 0, 1.57, 8), Cause.STOPPED),
        (5, (-4.5, 0.5, 0.1, 9), Cause.BEHIND),
        (5, (-4.5, 1, 0.1, 3), Cause.EGO),
        (-1, (-4.5, 0, 0, 2), Cause.EGO),
        (5, (-2, -3.1, 1.57, 9), Cause.EGO),
        (5, (-1, 1.8, 0, 9), Cause.EGO),
    ],
    ids=[
        *("runs into a car", "is hit standing", "is run into", "cuts across a slower car"),
        *("rolls back", "is hit by crossing traffic", "touches side to side"),
    ],
)
def test_whose_fault(speed, other, cause):
    ego, car = Vehicle("ego", 0, 0, 0, speed), Vehicle("car", *other)
    scenes = [Scene(0, ego, (replace(car, y=50),)), Scene(1, ego, (car,))]
    assert find_contacts(scenes) == [Contact(1, "car", cause)]


def test_an_overlap_counts_once_and_does_not_hide_a_later_one():
    ego = Vehicle("ego", 0, 0, 0, 5)
    scenes = [Scene(t, ego, (Vehicle("car", x, 0, 0, 0),)) for t, x in enumerate([0, 3, 4.7, 4.5])]
    assert find_contacts(scenes) == [
        Contact(0, "car", Cause.APPEARED),
        Contact(3, "car", Cause.EGO),
    ]
