from support.rules import drive


def test_it_waits_at_a_green_light_while_a_car_stands_across_its_way():
    across = "{id: car, start: [1.75, 4], yaw: 0, behaviour: scripted, speeds: [[5, 0], [7, 6]]}"
    junction = "control: lights, main_road: [south, north]"
    run = drive(junction, f"targets: [{across}]", distance=20, seconds=13)
    assert run.enters > 5
    assert run.metrics["reached_goal"]
