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
    assert later.enters < 3.8


def test_a_left_turn_at_green_waits_for_oncoming_traffic():
    run = waiting("lights, main_road: [south, north]", car("north", 35, [[0, 10]]), turn="left")
    assert "give way to car" in run.reasons
    assert run.metrics["reached_goal"] and not run.metrics["collided"]


def test_it_does_not_pull_out_before_a_car_that_it_will_pass_behind():
    run = waiting("give_way", car("east", 40, [[0, 12]]))
    front = 8 + 40 - 2.3 - 12 * run.times[run.past > 0][0]
    assert front < 8, "the other is in the junction first"


def test_a_driver_who_goes_out_of_turn_at_an_all_way_stop_is_not_hit():
    run = waiting("all_way_stop", car("east", 9.3, [[0, 7], [2, 0], [2.2, 0], [6, 8]]))
    assert run.metrics["reached_goal"] and not run.metrics["collided"]


def test_it_stays_at_the_line_while_someone_crosses_the_road_that_it_turns_into():
    walker = "{kind: pedestrian, behaviour: scripted, start: [10, -6.5], yaw: 1.57, speed: 1}"
    run = waiting("give_way, crosswalks: [east]", walker, turn="right", seconds=16)
    assert run.speeds[(run.past > 0.5) & (run.times > 1)].min() > 1
    assert run.enters > 3
    assert run.metrics["reached_goal"]


def test_with_the_rules_off_it_drives_as_where_there_are_none():
    targets = f"targets: [{car('west', 60, [[0, 12]])}]"
    plain = drive("speed_limit: 14", targets, seconds=5)
    off = drive(
        "speed_limit: 14, control: stop", targets, seconds=5, obey_rules=False, overtake=False
    )
    assert off.speeds == pytest.approx(plain.speeds, abs=1e-6)
    assert (
        drive("speed_limit: 14, control: stop", targets, seconds=5).speeds[-1]
        < plain.speeds[-1] - 1
    )


@pytest.mark.parametrize(("appears", "firmly"), [(1.0, False), (2.2, True)])
def test_it_brakes_firmly_rather_than_stop_past_the_line_for_a_car_that_is_seen_late(
    appears, firmly
):
    late = "{from: west, distance: 45, speed: 13, behaviour: scripted, appears: %s}"
    run = drive("control: give_way", f"targets: [{late % appears}]", seconds=5)
    assert run.past[run.times < appears + 2.5].max() < 0.5
    assert (3.5 < run.metrics["peak_braking"] < 6) == firmly
