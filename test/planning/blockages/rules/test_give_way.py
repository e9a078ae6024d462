import pytest
from support.rules import drive


def car(arm, distance, speeds, name="car"):
    motion = f"speed: {speeds[0][1]}, behaviour: scripted, speeds: {speeds}"
    return f"{{id: {name}, from: {arm}, distance: {distance + 8}, {motion}}}"


def waiting(control, *cars, **changes):
    """The ego starts at rest, a metre before its line."""
    changes = {"distance": 3.3, "speed": 0} | changes
    return drive(f"control: {control}", f"targets: [{', '.join(cars)}]", **changes)


def test_it_waits_at_the_line_for_a_car_that_would_have_to_brake():
    run = waiting("give_way", car("west", 50, [[0, 12]]))
    assert run.enters > run.passes("car") - 1.5
    assert "give way to car" in run.reasons
    assert run.metrics["reached_goal"]


def test_it_takes_a_gap_that_is_long_enough():
    run = waiting("give_way, speed_limit: 8", car("west", 70, [[0, 8]]))
    assert run.enters < 2.5


@pytest.mark.parametrize(("arm", "waits"), [("east", True), ("west", False)])
def test_right_goes_before_left(arm, waits):
    run = waiting("right_before_left", car(arm, 45, [[0, 8]]), seconds=2)
    assert ("give way to car" in run.reasons) == waits


@pytest.mark.parametrize("control", ["right_before_left", "all_way_stop"])
def test_a_driver_who_never_takes_its_turn_does_not_lock_the_junction(control):
    run = waiting(control, car("east", 3, [[0, 0]]), distance=8)
    assert run.metrics["reached_goal"]


def test_at_an_all_way_stop_the_first_to_arrive_goes_first():
    earlier = waiting("all_way_stop", car("west", 3, [[0, 0], [4.5, 0], [8, 7]]), distance=7)
    assert "give way to car" in earlier.reasons
    later = waiting("all_way_stop", car("west", 7, [[0, 4], [2, 0], [9, 0], [12, 6]]))
    assert 2 < later.enters < 3.5, "it sets off once it has seen the other stop"


def test_a_left_turn_at_green_waits_for_oncoming_traffic():
    run = waiting("lights, main_road: [south, north]", car("north", 35, [[0, 10]]), turn="left")
    assert "give way to car" in run.reasons
    assert run.metrics["reached_goal"] and not run.metrics["collided"]
