"""Small, exact inputs for the planner."""

import functools

import numpy as np

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.agents.outlook import Outlook
from gmm_smpc_ros.planning.constraints.sources import gather, make_sources
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.memory import Memory
from gmm_smpc_ros.planning.method import Method, value_at_risk
from gmm_smpc_ros.planning.paths.proposals import Proposals
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.planning.search.decide import decide
from gmm_smpc_ros.planning.settings import horizon_from, settings_from
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.vehicle import Vehicle

TIMES = 0.2 * np.arange(1, 26)
STRAIGHT = np.array([[0.0, 0.0], [140.0, 0.0]])


def config(**changes):
    return Config().updated({"cruise_speed": 10.0, **changes})


def ego(x=0.0, y=0.0, yaw=0.0, speed=10.0):
    return Vehicle("ego", x, y, yaw, speed)


def left_turn(radius=12.0):
    angles = np.linspace(0, np.pi / 2, 30)
    arc = np.column_stack([25 + radius * np.sin(angles), radius * (1 - np.cos(angles))])
    return np.vstack([[0, 0], arc, [25 + radius, 90]])


def reference(route=STRAIGHT, car=None, **changes):
    return ReferenceGenerator(config(**changes)).step(route, car or ego())


def mixture(target, accelerations=(0.0,), probabilities=(1.0,), growth=(0.3, 0.05)):
    """Modes that go straight on at these accelerations, and stop rather than reverse."""
    turn = rotation(target.yaw)
    speeds = np.maximum(target.speed + np.outer(accelerations, TIMES - 0.1), 0)
    means = target.position + 0.2 * np.cumsum(speeds, axis=1)[..., None] * turn[:, 0]
    stds = 0.05 + np.outer(TIMES, growth)
    covariances = turn @ (stds[:, :, None] ** 2 * np.eye(2)) @ turn.T
    return Mixture(
        target,
        np.array(probabilities),
        means,
        np.tile(covariances, (len(means), 1, 1, 1)),
        np.full(means.shape[:2], target.yaw),
    )


def prediction(*mixtures, time=0.0):
    return Prediction(time, 0.2, mixtures)


def crossing_car(x=30.0, distance=24.0, name="crossing"):
    """It comes from the right, and either goes on or stops short of the ego's road."""
    car = Vehicle(name, x, -distance, np.pi / 2, 8.0)
    return mixture(car, accelerations=(0.0, -3.0), probabilities=(0.4, 0.6))


def standing(x, y=0.0, yaw=0.0, **body):
    """A sure mixture for something that stays where it is."""
    return mixture(Vehicle("standing", x, y, yaw, 0.0, **body), growth=(0, 0))


@functools.cache
def straight_road():
    return reference()


def view(*mixtures, road=None, car=None, **changes):
    """The first tick of a drive, seen from the corridor that the planner would try first."""
    settled, memory = config(**changes), Memory()
    horizon, settings = horizon_from(settled), settings_from(settled)
    given = (car or ego(), road or straight_road(), prediction(*mixtures))
    situation = memory.situate(0.0, *given, {}, settled)
    traffic = memory.watch.observe(situation.prediction, horizon.samples)
    outlook = Outlook(traffic, horizon.samples, settled.planner, value_at_risk)
    proposals = Proposals(situation, traffic, outlook, None, horizon, settings)
    corridor = next(proposals.corridors(bool))
    return View(situation, traffic, corridor, horizon, settings, settled.planner, outlook, Method())


def decisions(*mixtures, **given):
    """The comfortable decisions in that corridor, the best first."""
    return decide(*gather(view(*mixtures, **given), make_sources()))
