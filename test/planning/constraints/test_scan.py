from dataclasses import replace

import numpy as np
import pytest
from support.planning import TIMES, ego, left_turn, mixture, reference, view

from gmm_smpc_ros.planning.agents.forecast import resample
from gmm_smpc_ros.planning.constraints.blockage import BODY_HIGH, BODY_LOW, CORNER, HIGH, LOW, TIME
from gmm_smpc_ros.planning.constraints.scan import scan
from gmm_smpc_ros.planning.constraints.separation import footprint
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.vehicle import Vehicle


def regions(seen, target, quantile=0.0):
    """The target's regions in a corridor that was laid without it."""
    times = seen.horizon.samples
    forecast = resample(Prediction(0.0, 0.2, (target,)), times)
    where = (seen.poses, seen.corridor.start, times)
    return scan(*where, forecast, np.array([quantile]), seen.settings)[1]


def test_the_bodys_interval_is_where_the_rectangles_touch():
    rng, seen, touched = np.random.default_rng(2), view(road=reference(left_turn())), 0
    distances = np.arange(10.0, 65.0, 0.05)
    poses = seen.corridor.path.at(distances)[:, [path.X, path.Y, path.YAW]]
    for x, y, yaw, length in rng.uniform([25, -3, -np.pi, 0.5], [40, 12, np.pi, 12], (30, 4)):
        target = Vehicle("target", x, y, yaw, 0.0, length, 2.0)
        hits = distances[[in_contact(ego(*pose), target) for pose in poses]]
        found = regions(seen, mixture(target))
        if len(hits) > 20:
            touched += 1
            assert found[0, -1, [BODY_LOW, BODY_HIGH]] == pytest.approx(hits[[0, -1]], abs=0.3)
            assert found[0, -1, LOW] < hits[0] and hits[-1] < found[0, -1, HIGH]
        elif not len(hits):
            assert np.isinf(found[..., BODY_LOW]).all()
    assert touched > 10


@pytest.mark.parametrize("speed", [4.0, 9.3, 25.0])
def test_a_crossing_is_timed_between_the_samples(speed):
    car = Vehicle("car", 20.0, -2.17 * speed, np.pi / 2, speed)
    (region,) = regions(view(), mixture(car))
    half = (2.3 + 0.925 + 0.3) / speed
    entry, leaving = region[region[:, CORNER] == 1, TIME]
    assert 2.17 - half - 0.02 < entry <= 2.17 - half
    assert 2.17 + half <= leaving < 2.17 + half + 0.02


def test_the_spread_widens_a_region_but_never_behind_where_a_car_is_now():
    leader, seen = Vehicle("leader", 20.0, 0.0, 0.0, 5.0), view()
    (moving,) = regions(seen, mixture(leader), 2.0)
    (still,) = regions(seen, mixture(replace(leader, speed=0.0)), 2.0)
    assert moving[-1, LOW] == pytest.approx(40 - 4.9 - 2 * 1.25, abs=0.01)
    assert still[-1, LOW] == pytest.approx(20 - 4.9, abs=0.01)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("length", [4.6, 7.0, 10.0])
def test_a_long_body_in_a_bend_covers_the_chord_between_its_ends(length, side):
    radius, angles = 12.0, 6.0 * TIMES / 12.0
    target = Vehicle("truck", 0.0, 0.0, 0.0, 6.0, length, 2.0)
    arc = radius * np.column_stack([np.sin(angles), side * (1 - np.cos(angles))])
    turning = replace(mixture(target), means=arc[None], headings=side * angles[None])
    forecast = resample(Prediction(0.0, 0.2, (turning,)), TIMES)
    body = footprint(forecast, 0, 10, 0.0, 0.0)

    def chord(length):
        return np.sqrt(radius**2 - (length / 2) ** 2)

    from_centre = np.hypot(body.x, body.y - side * radius)
    beyond_a_car = max(chord(5.0) - chord(length), 0.0)
    assert from_centre + body.half_width == pytest.approx(radius + 1)
    assert from_centre - body.half_width == pytest.approx(radius - 1 - beyond_a_car, abs=0.06)


def test_noise_in_a_trucks_yaw_is_not_taken_for_a_bend():
    straight = mixture(Vehicle("truck", 0.0, 0.0, 0.0, 5.0, 16.0, 2.5))
    noisy = replace(straight, target=replace(straight.target, yaw=0.05))
    forecast = resample(Prediction(0.0, 0.2, (noisy,)), np.append(0.0, TIMES))
    widths = [2 * footprint(forecast, 0, j, 0.0, 0.0).half_width for j in range(len(TIMES))]
    assert max(widths) < 2.6
