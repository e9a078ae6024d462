"""Scenarios written inline, and cars driven without the planner."""

from pathlib import Path

from gmm_smpc_ros.control.low_level import LowLevelController
from gmm_smpc_ros.formats.scenario.builder import build_scenario
from gmm_smpc_ros.formats.scenario.schema import ScenarioFile
from gmm_smpc_ros.formats.text import parse_yaml
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.validation import validate
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.vehicle import Vehicle

DT = 0.05


def scenario_from(text):
    """The scenario that YAML text describes."""
    file = validate(ScenarioFile, parse_yaml(text, "inline"))
    return build_scenario(file, "inline", 0, Path("inline.yaml"))


def watch(scenario, seconds):
    """The true scenes while the ego stands on its brake."""
    simulator = Simulator(scenario, Config())
    scenes = [simulator.truth]
    for _ in range(round(seconds / DT)):
        simulator.step(Pedals(0, 1, 0))
        scenes.append(simulator.truth)
    return scenes


def track(scenes, name):
    """The states of one road user, while it is there."""
    return [vehicle for scene in scenes for vehicle in scene.vehicles if vehicle.id == name]


def follow(command, seconds, speed, **parameters):
    """The car's states and pedals under the controller. `command(time, ego)` may give None."""
    config = Config().updated(parameters)
    plant, controller = Plant(Vehicle("ego", 0, 0, 0, speed), config), LowLevelController(config)
    states, pedals = [plant.vehicle], []
    for tick in range(round(seconds / DT)):
        pedals.append(controller.step(tick * DT, states[-1], command(tick * DT, states[-1])))
        plant.step(pedals[-1], DT)
        states.append(plant.vehicle)
    return states, pedals
