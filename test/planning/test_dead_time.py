import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.planning import config, ego

from gmm_smpc_ros.planning.dead_time import DeadTime
from gmm_smpc_ros.world.command import Control


def test_the_commands_still_on_their_way_move_a_bicycle():
    commands, memory = np.random.default_rng(0).uniform([-3, -0.2], [2, 0.2], (10, 2)), DeadTime()
    for tick, (acceleration, steer) in enumerate(commands):
        memory.send(0.05 * tick, Control(acceleration, steer, 10.0))

    def bicycle(time, state):
        acceleration, steer = commands[min(int((0.22 + time) / 0.05), 9)]
        beta, (yaw, speed) = np.arctan(np.tan(steer) / 2), state[2:]
        course = yaw + beta
        return [
            *speed * np.array([np.cos(course), np.sin(course), np.sin(beta) / 1.4]),
            acceleration,
        ]

    end = solve_ivp(bicycle, (0, 0.28), [0, 0, 0, 10], max_step=5e-4).y[:, -1]
    then = memory.anticipate(0.5, ego(), config(dead_time=0.28).vehicle)
    assert [then.x, then.y, then.yaw, then.speed] == pytest.approx(end, abs=3e-3)
