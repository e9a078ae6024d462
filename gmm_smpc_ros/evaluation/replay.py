"""What a replay runs with, and how its commands compare with the recorded ones."""

from dataclasses import astuple
from typing import Any, NamedTuple

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag, TickKey
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.parameters.operation import OperationParameters

COMMANDS: dict[topics.Topic[Any], tuple[str, ...]] = {
    topics.CONTROL: ("acceleration", "steer", "speed"),
    topics.PEDALS: ("throttle", "brake", "wheel_angle"),
}
"""The topics that are compared, and what the table calls each one's fields."""
COLUMNS = ("t", "command", "recorded", "replayed")


class Pair(NamedTuple):
    """One number of one tick's command, then and now."""

    tick: TickKey
    command: str
    recorded: float
    replayed: float

    def row(self) -> tuple[float, str, float, float]:
        """Its line in a table of COLUMNS."""
        return self.tick.stamp / SECOND, self.command, self.recorded, self.replayed


def recorded_parameters(bag: Bag) -> dict[str, Any]:
    """The bag's parameters, except those that only say how its graph ran, such as `realtime`."""
    dropped = OperationParameters.model_fields.keys() - {"map_frame", "max_message_age"}
    return {name: value for name, value in bag.parameters.items() if name not in dropped}


def pair_commands(recorded: Bag, replayed: Bag) -> list[Pair]:
    """The planner's and the controller's commands, at the ticks for which both bags have them."""
    pairs = []
    for topic, names in COMMANDS.items():
        then, now = recorded.values(topic), replayed.values(topic)
        for tick in then.keys() & now.keys():
            for name, old, new in zip(names, astuple(then[tick]), astuple(now[tick])):
                pairs.append(Pair(tick, name, old, new))
    return sorted(pairs, key=lambda pair: (pair.tick.lap, pair.tick.stamp))


def summarise(pairs: list[Pair]) -> dict[str, Any]:
    """The ticks that were compared, and the largest difference, each command in its own unit."""
    differences = (abs(pair.recorded - pair.replayed) for pair in pairs)
    return {
        "ticks": len({pair.tick for pair in pairs}),
        "max_command_difference": max(differences, default=None),
    }
