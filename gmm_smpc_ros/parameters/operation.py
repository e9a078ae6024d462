"""Parameters of the running graph, and the few that belong to one node alone."""

from typing import Annotated

from gmm_smpc_ros.parameters.declaration import Listed, Section, parameter


class OperationParameters(Section):
    """How the nodes wait for each other, what they accept, and what they save."""

    realtime: bool = parameter(False, "", "Follow the wall clock, instead of lock-step")
    map_frame: str = parameter("map", "", "The frame that all poses must be in", min_length=1)
    max_message_age: float = parameter(
        0.5, "s", "Age beyond which a message is stale, and is not acted on", gt=0, le=60
    )
    tick_timeout: float = parameter(
        10.0, "s", "Wall time that a node waits for a tick's inputs in lock-step", gt=0, le=86400
    )
    startup_timeout: float = parameter(
        300.0, "s", "Wall time that a node waits for an input's first message", gt=0, le=86400
    )
    carla_role: str = parameter(
        "",
        "",
        "Role name of the CARLA vehicle that the controller drives; empty for none",
        pattern=r"^([A-Za-z_]\w*)?$",
    )
    failure_dir: str = parameter(
        "", "", "Folder in which the problems of infeasible and failed ticks are saved", live=True
    )
    trace_dir: str = parameter(
        "", "", "Folder in which each node, as it ends, lists when its messages came and went"
    )


class SourceOptions(Section):
    """The parameters that only a source has."""

    wait_for: Annotated[tuple[str, ...], Listed] = parameter(
        (), "", "Nodes that must be listening to odometry before the first tick"
    )


class PacedOptions(SourceOptions):
    """The parameters of a source that can be paused."""

    keyboard: bool = parameter(False, "", "Pause, step and resume by lines typed in the terminal")


class SimulatorOptions(PacedOptions):
    """The parameters that only the simulator has."""

    scenario: str = parameter(
        "left_vs_straight", "", "A built-in name, a scenario file, or `sandbox`"
    )


class PlayerOptions(PacedOptions):
    """The parameters that only the player has."""

    bag: str = parameter("bag", "", "The bag to play", min_length=1)
    fixed: Annotated[tuple[str, ...], Listed] = parameter(
        (), "", "Parameters whose recorded changes are not played"
    )
    loop: bool = parameter(False, "", "Play the bag again and again")


class RecorderOptions(Section):
    """The parameters that only the recorder has."""

    bag: str = parameter("bag", "", "The folder to write; one that exists is renamed", min_length=1)


class CarlaAdapterOptions(SourceOptions):
    """The parameters that only the adapter has."""

    scenario: str = parameter("", "", "One of the paper's scenarios to run in Town05, or empty")
    route_needs_goal: bool = parameter(
        True, "", "Ignore waypoints that do not end at a goal seen on the goal topic"
    )
