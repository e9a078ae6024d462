"""Tells the launch files what to start. `launch/stack.py` runs it, with a request in JSON."""

import json
import logging
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.replay import recorded_parameters
from gmm_smpc_ros.formats.bag import Bag
from gmm_smpc_ros.formats.config_file import read_parameters
from gmm_smpc_ros.formats.scenario.sandbox import is_sandbox, scenario_to_launch
from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.carla import graph as carla_graph
from gmm_smpc_ros.nodes.environment import node_environment
from gmm_smpc_ros.nodes.process import command
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import from_flag, in_scenario
from gmm_smpc_ros.plugins import check_plugins

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """What a launch file was given."""

    source: str
    arguments: Mapping[str, str]
    share: str
    """The installed folder of launch/, config/ and rviz/."""
    scratch: Path
    """A folder that lasts as long as the launch."""
    outer_namespace: str = ""
    remappings: Sequence[Sequence[str]] = ()
    outer_parameters: Sequence[Any] = ()
    """Each a file, or a name and a value. These three come from a file that includes ours."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that the user set. The arguments beat the file."""
        given, file = self.arguments, self.arguments["params_file"]
        chosen = read_parameters(Path(file).expanduser()) if file else {}
        Config().updated(chosen, file)  # only to check them, so that an error names the file
        chosen |= {name: from_flag(given[name]) for name in ("policy", "predictor") if given[name]}
        chosen |= {"realtime": self.flag("realtime")} if given["realtime"] else {}
        check_plugins(Config().updated(chosen))
        return chosen

    @property
    def choices(self) -> dict[str, Any]:
        """Where to record, and the nodes not to start."""
        record, leave_out = self.arguments["record"], self.arguments["leave_out"]
        bag = Path(record).expanduser() if record else None
        return {"bag": bag, "leave_out": leave_out.replace(",", " ").split()}

    @property
    def namespace(self) -> str:
        """Of the nodes, with a slash before each part."""
        own = self.arguments["namespace"]
        whole = own if own.startswith("/") else f"{self.outer_namespace}/{own}"
        return "".join(f"/{part}" for part in whole.split("/") if part)

    def flag(self, name: str) -> bool:
        """An argument that is true or false."""
        text = self.arguments[name].lower()
        if text not in ("true", "1", "yes", "on", "false", "0", "no", "off"):
            raise InputError(name, f"should be true or false, not {text!r}")
        return text in ("true", "1", "yes", "on")

    def ros_arguments(self) -> list[str]:
        """Those that every node gets."""
        words = ["--ros-args", "-r", f"__ns:={self.namespace or '/'}"]
        for old, new in self.remappings:
            words += ["-r", f"{old}:={new}"]
        for one in self.outer_parameters:
            is_file = isinstance(one, str)
            words += (
                ["--params-file", one] if is_file else ["-p", f"{one[0]}:={json.dumps(one[1])}"]
            )
        return words


@dataclass(frozen=True)
class Program:
    """A process to start."""

    name: str
    command: list[str]
    leads: bool = False
    """When it ends, so does the launch, but for the programs that stay."""
    stays: bool = False
    """It shows the drive's last picture, until the user closes RViz."""


@dataclass(frozen=True)
class Include:
    """Another package's launch file."""

    file: str
    arguments: dict[str, str]


Part = graph.Process | Program | Include


def answer(request: Request) -> dict[str, Any]:
    """The variables to set, the launch files to include, and the programs to start."""
    rviz = _rviz(request)
    parts = [*_SOURCES[request.source](request), *rviz]
    staying = ("visualizer",) if rviz else ()
    words = request.ros_arguments()
    programs = [
        Program(part.name, [*command(part), *words], part.leads, part.name in staying)
        if isinstance(part, graph.Process)
        else part
        for part in parts
        if not isinstance(part, Include)
    ]
    return {
        "environment": node_environment(),
        "includes": [asdict(part) for part in parts if isinstance(part, Include)],
        "programs": [asdict(program) for program in programs],
    }


def simulated(name: str, chosen: Mapping[str, Any], **choices: Any) -> list[graph.Process]:
    """The nodes for a scenario or a sandbox, with the user's parameters and `Request.choices`."""
    scenario = scenario_to_launch(name, Config().updated(chosen).simulator)
    options = {"scenario": name, "keyboard": is_sandbox(name)}
    parameters = {**scenario.parameters, **in_scenario(chosen, scenario.name)}
    return graph.driven_by("simulator", options, parameters, **choices)


def _simulator(request: Request) -> Sequence[Part]:
    return simulated(request.arguments["scenario"], request.parameters, **request.choices)


def _sandbox(request: Request) -> Sequence[Part]:
    name = f"sandbox:{request.arguments['scenario']}"
    return simulated(name, request.parameters, **request.choices)


def _replay(request: Request) -> Sequence[Part]:
    bag = Bag(Path(request.arguments["bag"]).expanduser(), needed=())
    chosen = request.parameters
    options: dict[str, Any] = {"bag": str(bag.path.absolute()), "fixed": tuple(chosen)}
    options |= {"loop": request.flag("loop"), "keyboard": request.flag("realtime")}
    return graph.driven_by("player", options, recorded_parameters(bag) | chosen, **request.choices)


def _carla(request: Request) -> Sequence[Part]:
    given = request.arguments
    scenario = "" if given["scenario"] == "none" else given["scenario"]
    nodes = carla_graph.processes(scenario, request.parameters, **request.choices)
    if not request.flag("bridge"):
        return nodes
    # Loading a town takes longer than the bridge's default time-out of 2 s.
    server = {"host": given["host"], "port": given["port"], "timeout": "60"}
    source = Path(given["spawn_file"] or Path(request.share, carla_graph.spawn_file(scenario)))
    role = nodes[-1].parameters["carla_role"]  # the adapter comes last
    spawn_file = str(carla_graph.spawn_file_for(role, source.expanduser(), request.scratch))
    return [
        _include(
            "carla_ros_bridge",
            town=given["town"],
            synchronous_mode="True",
            synchronous_mode_wait_for_vehicle_control_command="True",
            fixed_delta_seconds="0.05",
            ego_vehicle_role_name=json.dumps(carla_graph.ego_roles(scenario, role)),
            **server,
        ),
        _include("carla_spawn_objects", objects_definition_file=spawn_file),
        _include("carla_waypoint_publisher", role_name=role, **server),
        *nodes,
    ]


def _include(package: str, **arguments: str) -> Include:
    """A package's launch file of its own name."""
    if (share := carla_graph.share_folder(package)) is None:
        raise InputError("bridge", f"{package} is in no sourced workspace; see docs/carla.md")
    return Include(str(share / f"{package}.launch.py"), arguments)


def _rviz(request: Request) -> list[Program]:
    if not request.flag("rviz"):
        return []
    if shutil.which("rviz2") is None:
        _logger.warning("rviz: there is no rviz2 on the PATH, so the drive goes on without it")
        return []
    view = str(Path(request.share, "rviz/gmm_smpc.rviz"))
    words = ["rviz2", "-d", view, *request.ros_arguments(), "-r", "/tf:=tf"]
    if request.source == "carla":  # the bridge's waypoint publisher finds the routes there
        role = (carla_graph.DEFAULTS | request.parameters)["carla_role"]
        words += ["-r", f"goal_pose:=/carla/{role}/goal"]
    return [Program("rviz2", [*words, "-p", "use_sim_time:=true"], stays=True)]


_SOURCES: dict[str, Callable[[Request], Sequence[Part]]] = {
    "simulator": _simulator,
    "sandbox": _sandbox,
    "replay": _replay,
    "carla": _carla,
}


def main(scratch: Path) -> None:
    """Answer the request on standard input in a file, since a user's module may print."""
    try:
        result = answer(Request(**json.load(sys.stdin), scratch=scratch))
    except InputError as error:
        result = {"error": str(error)}
    (scratch / "answer.json").write_text(json.dumps(result))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
