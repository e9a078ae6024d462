"""One run of libsumo, whose messages become warnings and whose failures become one line."""

import atexit
import importlib
import logging
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path
from typing import Any, ClassVar

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.simulation.simulator import RATE

_logger = logging.getLogger(__name__)

_OPTIONS = {
    "step-length": str(1 / RATE),
    "random": "false",  # The run that finds the ego's departure must equal the one that drives.
    "collision.action": "warn",  # Contact has no physics, and must not remove the ego.
    # A vehicle that has waited long must not jump, whether it is the ego or is seen by it.
    **{f"time-to-teleport{kind}": "-1" for kind in ("", ".highways", ".disconnected", ".bidi")},
    "remote-port": "0",
    "no-step-log": "true",
}
"""What replaces a configuration's own settings."""
_MAX_WARNINGS = 10
"""Of one run. A city gives thousands."""


@dataclass(frozen=True, eq=False)
class Setup:
    """A SUMO configuration, and the vehicle in it that is the ego."""

    configuration: Path
    ego: str
    generated: Mapping[str, str] = field(default_factory=dict)
    """For a configuration that is not on disk: the text of each of its files, by name."""


class Session:
    """A simulation at its beginning. libsumo holds one per process, so this ends any other."""

    _open: ClassVar["Session | None"] = None

    def __init__(self, setup: Setup, *, quiet: bool = False) -> None:
        with redirect_stdout(StringIO()):  # It warns of any pyarrow but its own.
            self._sumo = importlib.import_module("libsumo")
        if Session._open:
            Session._open.close()
        self.setup = setup
        self._warnings_left = 0 if quiet else _MAX_WARNINGS
        self._messages = tempfile.TemporaryFile(buffering=0)
        Session._open = self
        atexit.register(self.close)
        options = [word for key, value in _OPTIONS.items() for word in (f"--{key}", value)]
        with _on_disk(setup) as path, self.calling() as sumo:
            sumo.start(["sumo", "--configuration-file", str(path.absolute()), *options])

    @contextmanager
    def calling(self) -> Iterator[Any]:
        """The module libsumo. What it prints meanwhile is kept from the process's own output."""
        if Session._open is not self:
            raise RuntimeError("this SUMO simulation has ended, or another has replaced it")
        try:
            with _diverted(self._messages.fileno()):
                yield self._sumo
        except (self._sumo.TraCIException, self._sumo.FatalTraCIError) as error:
            said = " ".join(self._printed()).split("Error:")[1:]
            self.close()
            raise InputError(
                self.setup.configuration,
                "SUMO",
                " ".join(list(dict.fromkeys(map(str.strip, said)))[:3]) or error,
            ) from None
        for line in self._printed()[: self._warnings_left]:
            self._warnings_left -= 1
            _logger.warning(
                "SUMO: %s%s", line, "" if self._warnings_left else " (no more are shown)"
            )

    def run_to_departure(self) -> None:
        """Step until the ego is on the road."""
        ego = self.setup.ego
        with self.calling() as sumo:
            simulation, end = sumo.simulation, sumo.simulation.getEndTime()
            departed = ego in sumo.vehicle.getIDList()  # from a saved state
            while not departed:
                over = 0 <= end <= simulation.getTime()
                if over or not simulation.getMinExpectedNumber():
                    cause = (
                        f"has not departed when the simulation ends, at {simulation.getTime():g} s"
                    )
                    raise InputError(self.setup.configuration, f"vehicle '{ego}'", cause)
                sumo.simulationStep()
                departed = ego in simulation.getDepartedIDList()

    def step(self) -> None:
        """Move on by one tick, with the ego on the road. Call it within `calling`."""
        self._sumo.simulationStep()
        if self.setup.ego in self._sumo.simulation.getStartingTeleportIDList():
            cause = "was teleported by SUMO; remove timeToTeleport from its type"
            raise InputError(self.setup.configuration, f"vehicle '{self.setup.ego}'", cause)

    def close(self) -> None:
        """End the simulation, which completes its output files."""
        if Session._open is self:
            Session._open = None
            atexit.unregister(self.close)
            with self._messages, _diverted(self._messages.fileno()):
                self._sumo.close()

    def _printed(self) -> list[str]:
        """The lines since the last call."""
        if not self._messages.tell():
            return []
        self._messages.seek(0)
        text = self._messages.read().decode(errors="replace")
        self._messages.seek(0)
        self._messages.truncate()
        return [line for line in text.splitlines() if line.strip()]


@contextmanager
def _on_disk(setup: Setup) -> Iterator[Path]:
    """The configuration's file. Generated files last only until SUMO has opened them."""
    if not setup.generated:
        yield setup.configuration
        return
    with tempfile.TemporaryDirectory() as folder:
        for name, text in setup.generated.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        yield Path(folder, setup.configuration)


@contextmanager
def _diverted(target: int) -> Iterator[None]:
    """Send the standard output and error of compiled code to a file."""
    sys.stdout.flush()
    with ExitStack() as undo:
        for descriptor in (1, 2):
            saved = os.dup(descriptor)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, descriptor)
            os.dup2(target, descriptor)
        yield
