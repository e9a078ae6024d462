"""Finds the command, runs it, and turns the way it ends into an exit status."""

import argparse
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.nodes.environment import ONE_THREAD

# Each is a module here with `add_arguments(parser)` and `main(args) -> int`. Only the chosen one
# is imported, so that `solve` loads neither ROS nor torch.
COMMANDS = {
    "launch": "drive a scenario on the ROS 2 node graph, and record a bag",
    "run": "drive a scenario in one process, without ROS",
    "replay": "feed a bag's inputs to live nodes, and compare their commands",
    "repair": "make a playable copy of a bag that was cut short",
    "markers": "copy a bag, with markers that a viewer shows without our nodes",
    "render": "draw drives as a video, a GIF or a figure",
    "map": "draw a map, and say what was read of it",
    "solve": "solve problem files",
    "evaluate": "run many episodes, and tabulate them",
    "compare": "pair the episodes of several sweeps, and tabulate the differences",
    "train": "fit the MultiPath predictor",
    "score": "grade the predictors on recorded or generated traffic",
    "bench": "time the solver beside its peers",
    "doctor": "say what is installed, what is wrong, and how to mend it",
}
# It works on a clone, so it is not listed among the commands.
_FOR_MAKE = {"results": "measure, store or check the figures of docs/results.md"}


class _Once(argparse.Action):
    """Stores a flag's value. A second, different one is refused, since one would be lost."""

    _given = False

    def __call__(self, _: Any, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        if self._given and value != getattr(args, self.dest):
            raise argparse.ArgumentError(self, "is given twice")
        self._given = True
        setattr(args, self.dest, value)


class _Repeated(argparse.Action):
    """Collects a flag's values. Those of the form NAME=VALUE must not disagree."""

    def __call__(self, _: Any, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        earlier = getattr(args, self.dest) or []
        name, equals, _ = str(value).partition("=")
        for other in earlier if equals else ():
            if other != value and str(other).partition("=")[0].strip() == name.strip():
                raise argparse.ArgumentError(self, f"{name.strip()} is given twice")
        setattr(args, self.dest, [*earlier, value])


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for name, action in ((None, _Once), ("store", _Once), ("append", _Repeated)):
            self.register("action", name, action)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _load(command: str, for_good: bool) -> Any:
    """A command's module. What is loaded `for_good` is never searched for garbage."""
    if not for_good:
        return importlib.import_module(f"gmm_smpc_ros.cli.{command}")
    gc.disable()
    try:
        return _load(command, for_good=False)
    finally:
        gc.freeze()
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    """Run `gmm-smpc`: 0 if the job ran, 1 if it failed, 2 for bad input, 130 if interrupted."""
    words = list(sys.argv[1:] if argv is None else argv)
    for variable, value in ONE_THREAD.items():
        os.environ.setdefault(variable, value)
    # Not every locale can print a unit such as m/s³.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="%(message)s")
    logging.getLogger("gmm_smpc_ros").setLevel(logging.INFO)
    parser = _Parser(prog="gmm-smpc", description="Stochastic MPC for intersections.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    try:
        for name, summary in (COMMANDS | _FOR_MAKE).items():
            listed: dict[str, Any] = {"help": summary} if name in COMMANDS else {}
            command = commands.add_parser(name, description=summary, **listed)
            if words[:1] == [name]:
                module = _load(name, for_good=argv is None)
                module.add_arguments(command)
                command.set_defaults(run_command=module.main)
        args = parser.parse_args(words)
        return int(args.run_command(args))
    except InputError as error:
        print(f"gmm-smpc: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("gmm-smpc: interrupted", file=sys.stderr)
        return 130
