from support.rules import drive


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
