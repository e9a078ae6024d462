import pytest
from support.rules import drive


def person(x, heading, speed):
    """Someone in line with the crosswalk, which lies across the southern arm."""
    start = f"start: [{x}, -10.0], yaw: {heading}, speed: {speed}"
    return f"targets: [{{id: walker, kind: pedestrian, behaviour: scripted, {start}}}]"


def test_it_waits_before_the_crosswalk_for_someone_who_crosses():
    run = drive("crosswalks: [south]", person(-5, 0, 1.2), seconds=14)
    assert "wait for walker at a crosswalk" in run.reasons
    assert run.past[run.times <= run.passes("walker")].max() < -3.5
    assert run.metrics["reached_goal"]


@pytest.mark.parametrize(("x", "heading"), [(5, 0), (-14, 0)])
def test_it_does_not_slow_for_someone_who_leaves_or_is_far(x, heading):
    assert drive("crosswalks: [south]", person(x, heading, 1.2), seconds=4).speeds.min() > 7.5


def test_it_stops_for_someone_at_the_kerb_but_not_for_ever():
    run = drive("crosswalks: [south]", person(4.2, 3.14, 0), seconds=18)
    assert run.speeds.min() < 0.1
    assert run.metrics["reached_goal"]


@pytest.mark.parametrize(("phases", "waits"), [("[green]", True), ("[[green, 2], amber]", False)])
def test_after_its_green_it_clears_the_junction_before_someone_at_the_kerb(phases, waits):
    kerb = "{kind: pedestrian, behaviour: scripted, start: [-10, 4.2], yaw: -1.57, speed: 0}"
    more = f"targets: [{kerb}]\nlights: {{south: {{phases: {phases}}}}}"
    slow = {"distance": 4, "speed": 3, "turn": "left", "seconds": 10}
    run = drive("control: lights, crosswalks: [west]", more, **slow)
    assert (run.speeds[run.past > 0.5].min() < 0.5) == waits
