"""The conversions that need neither a bridge nor its messages."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from geometry_msgs.msg import Pose, Quaternion, Twist, Vector3

from gmm_smpc_ros.nodes.carla import bridge
from gmm_smpc_ros.nodes.carla.routes import RouteFilter
from gmm_smpc_ros.world.vehicle import Kind

NORTH = Quaternion(z=math.sqrt(0.5), w=math.sqrt(0.5))


def item(velocity_y=0.0, dimensions=(4.0, 2.0, 1.5), orientation=NORTH, classification=6):
    return SimpleNamespace(
        id=7,
        pose=Pose(orientation=orientation),
        twist=Twist(linear=Vector3(y=velocity_y)),
        shape=SimpleNamespace(dimensions=dimensions),
        classification=classification,
    )


def info(*wheels):
    parts = [SimpleNamespace(position=Vector3(x=x), max_steer_angle=limit) for x, limit in wheels]
    return SimpleNamespace(wheels=parts)


@pytest.mark.parametrize("speed", [3.0, -1.0])
def test_an_object_s_twist_is_in_the_map_frame(speed):
    vehicle = bridge.read_object(item(speed))
    assert (vehicle.yaw, vehicle.speed, vehicle.length) == pytest.approx((math.pi / 2, speed, 4))


def test_a_flat_box_gets_a_size_and_a_broken_object_is_not_hidden():
    flat = bridge.read_object(item(dimensions=(1.7, 0.0, 1.0), classification=5))
    assert (flat.kind, flat.width) == (Kind.BICYCLE, 0.3)
    assert math.isnan(bridge.read_object(item(dimensions=())).length)
    assert math.isnan(bridge.read_object(item(orientation=Quaternion(w=0.0))).yaw)


@pytest.mark.parametrize(
    ("size", "kind"),
    [
        ((1.7, 0.0, 1.6), Kind.BICYCLE),
        ((2.2, 0.9, 1.5), Kind.MOTORCYCLE),
        ((2.2, 1.5, 1.4), Kind.CAR),
        ((5.5, 2.1, 2.0), Kind.CAR),
        ((5.2, 2.6, 2.5), Kind.TRUCK),
        ((6.3, 2.4, 2.1), Kind.TRUCK),
    ],
)
def test_what_the_bridge_calls_a_car_is_told_by_its_size(size, kind):
    assert bridge.read_object(item(dimensions=size)).kind is kind
    assert bridge.read_object(item(dimensions=size, classification=4)).kind is Kind.PEDESTRIAN


def test_axles_and_steering_limit_come_from_the_wheels_if_they_say():
    stated = info((1.5, 0.9), (1.5, 1.0), (-1.3, 0.0), (-1.3, 0.0))
    assert (*bridge.read_axles(stated), bridge.read_max_steer(stated)) == (1.5, 1.3, 0.9)
    for blank in (info(*[(0.0, 0.0)] * 4), info()):
        assert (*bridge.read_axles(blank), bridge.read_max_steer(blank)) == (0, 0, 1.2217)


def test_only_a_route_to_the_goal_passes_whichever_comes_first():
    routes, wanted = RouteFilter(needs_goal=True), np.array([(0.0, 0.0), (50.0, 1.0)])
    assert routes.on_route(np.empty((0, 2))) is None
    assert routes.on_route(wanted) is None
    assert routes.on_goal(50, 0) is wanted
    assert routes.on_goal(50, 0) is None
    assert routes.on_route(-wanted) is None
    assert routes.on_route(wanted) is wanted
    assert RouteFilter(needs_goal=False).on_route(wanted) is wanted
