import itertools
import math

import numpy as np
import pytest

from gmm_smpc_ros.parameters.simulator import SimulatorParameters
from gmm_smpc_ros.simulation.sensors import Sensors
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

EGO, CAR = Vehicle("ego", 0, 0, 0, 5), Vehicle("car", 20, 0, 0.5, 3)


def measured(ticks=2000, **parameters):
    sensors = Sensors(SimulatorParameters(**parameters), 0.05)
    return [sensors.measure(Scene(tick / 20, EGO, (CAR,))) for tick in range(ticks)]


def runs(flags):
    """The lengths of the runs of true flags that have ended."""
    return [len(list(run)) for flag, run in itertools.groupby([*flags]) if flag][:-1]


def test_noise_on_the_ego_has_its_size_and_leaves_the_others_noise_as_it_was():
    scenes = measured(ego_position_noise=0.2, ego_speed_noise=0.1, sensor_position_noise=0.2)
    spread = np.std([(s.ego.x, s.ego.y, s.ego.yaw, s.ego.speed) for s in scenes], axis=0)
    assert spread == pytest.approx([0.2, 0.2, 0, 0.1], rel=0.1)
    assert [s.others for s in scenes[:9]] == [
        s.others for s in measured(9, sensor_position_noise=0.2)
    ]
    assert abs(np.corrcoef([(s.ego.x, s.others[0].x) for s in scenes], rowvar=False)[0, 1]) < 0.1


def test_drop_outs_have_their_length_and_rate():
    gaps = runs(not scene.others for scene in measured(track_dropout_rate=1.0))
    assert set(gaps) == {6}
    assert len(gaps) == pytest.approx(100 / 1.3, rel=0.25)


def test_a_flip_turns_the_yaw_alone_for_its_time():
    cars = [scene.others[0] for scene in measured(400, track_flip_rate=1, track_fault_time=0.1)]
    assert set(runs(car != CAR for car in cars)) == {2}
    flipped = next(car for car in cars if car != CAR)
    assert (flipped.yaw, flipped.speed, flipped.x) == pytest.approx((0.5 - math.pi, 3, 20))


def test_an_old_id_never_comes_back():
    ids = [scene.others[0].id for scene in measured(400, track_id_change_rate=1)]
    in_turn = [name for name, _ in itertools.groupby(ids)]
    assert in_turn[:3] == ["car", "car~1", "car~2"]
    assert len(set(in_turn)) == len(in_turn)


def test_faults_follow_the_seed():
    first, again, other = (measured(200, track_dropout_rate=1, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
