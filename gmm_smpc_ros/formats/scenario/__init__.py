"""Finds a scenario by its name: built in, random, or a YAML, CommonRoad, SUMO or track file."""

import re
from contextlib import suppress
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import tracks
from gmm_smpc_ros.formats.commonroad import read_scenario
from gmm_smpc_ros.formats.scenario.builder import build_scenario
from gmm_smpc_ros.formats.scenario.schema import ScenarioFile
from gmm_smpc_ros.formats.sumo.configuration import SUFFIX, read_configuration
from gmm_smpc_ros.formats.sumo.draws import sumo_draw
from gmm_smpc_ros.formats.text import read_yaml
from gmm_smpc_ros.formats.tracks.foreign import refuse_foreign
from gmm_smpc_ros.parameters.simulator import SimulatorParameters
from gmm_smpc_ros.simulation.generators.encounters import random_encounter
from gmm_smpc_ros.simulation.generators.hazards.draw import random_hazard
from gmm_smpc_ros.simulation.generators.intent.draw import intent_encounter
from gmm_smpc_ros.simulation.generators.occlusions.draw import (
    clear_occlusion,
    empty_occlusion,
    occlusion,
)
from gmm_smpc_ros.simulation.generators.streets.draw import random_street
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.validation import validate

PAPER_SCENARIOS = ("left_vs_straight", "right_vs_left", "left_vs_left")
_COMMONROAD = (".xml", ".pb")
SUFFIXES = (".yaml", ".yml", *_COMMONROAD)
"""Of scenario files."""

_BUILT_IN = Path(__file__).with_name("built_in")
_DRAWN = {
    "random": random_encounter,
    "hazard": random_hazard,
    "sumo": sumo_draw,
    "intent": intent_encounter,
    "streets": random_street,
    "occlusion": occlusion,
    "occlusion_empty": empty_occlusion,
    "occlusion_clear": clear_occlusion,
}


def built_in_names() -> list[str]:
    """The scenarios that ship with the package."""
    return sorted(path.stem for path in _BUILT_IN.glob("*.yaml"))


def scenario_for(name: str, simulator: SimulatorParameters) -> Scenario:
    """`load_scenario`, with what the parameters say about reading it."""
    ego, map_file = simulator.recorded_ego, simulator.recorded_map
    if found := _track_file(name):
        path, named = found
        if ego and named not in ("", ego):
            raise InputError(name, "--ego", f"names a second driver, {ego:.40}")
        return tracks.read_scenario(path, ego or named, map_file)
    scenario = load_scenario(name, simulator.recorded_time_step, simulator.sumo_ego)
    if ego or map_file:
        raise InputError(name, "--ego" if ego else "--map", "goes only with a track file")
    return scenario


def load_scenario(
    name_or_path: str | Path, time_step: float | None = None, sumo_ego: str = "ego"
) -> Scenario:
    """A built-in scenario, a file, or a draw such as `random:SEED:NUMBER`.

    `NAME:2` is the start numbered 2. `TRACKS.csv:7` is the drive of the recorded driver 7.
    `time_step` overrides the one that a CommonRoad file states. `sumo_ego` is the vehicle of a SUMO
    configuration that is taken over.
    """
    text = str(name_or_path)
    if match := re.fullmatch(rf"({'|'.join(_DRAWN)}):(\d{{1,100}}):(\d{{1,18}})", text):
        return _DRAWN[match[1]](int(match[2]), int(match[3]))
    if found := _track_file(text):
        return tracks.read_scenario(*found)
    match = None if _is_file(text) else re.fullmatch(r"(.+):(\d{1,18})", text)
    name, start = (match[1], int(match[2])) if match else (text, 0)
    path = _locate(name)
    file = _read(path)
    count = 1 if file is None else len(file.starts)
    if start >= count:
        raise InputError(name, "starts", f"are numbered 0 to {count - 1}, so there is no {start}")
    if path.suffix.lower() == SUFFIX:
        return read_configuration(path, sumo_ego)
    if file is None:
        return read_scenario(path, time_step)
    return build_scenario(file, f"{path.stem}:{start}" if start else path.stem, start, path)


def count_starts(name_or_path: str | Path) -> int:
    """How many starts a built-in scenario or a file has."""
    file = _read(_locate(str(name_or_path)))
    return 1 if file is None else len(file.starts)


def files_behind(name: str) -> list[Path]:
    """The user's files that a name stands for: none, a file, or a scenario and its map."""
    if name in built_in_names() or not _is_file(name):
        return []
    path = Path(name)
    if path.suffix.lower() in tracks.SUFFIXES:
        return tracks.files_read(path)
    with suppress(InputError):
        if path.suffix.lower() in SUFFIXES and (file := _read(path)) and file.map_file:
            return [path, path.parent / file.map_file]
    return [path]


def _track_file(text: str) -> tuple[Path, str] | None:
    """The file and the driver, if the text is `TRACKS` or `TRACKS:ID`."""
    for name, driver in ((text, ""), text.rpartition(":")[::2]):
        if Path(name).suffix.lower() in tracks.SUFFIXES and _is_file(name):
            return Path(name), driver
    return None


def _locate(name: str) -> Path:
    if name in built_in_names():
        return _BUILT_IN / f"{name}.yaml"
    with suppress(OSError):
        if Path(name).exists():
            refuse_foreign(Path(name))
    if not _is_file(name):
        known = ", ".join([*built_in_names(), *(f"{kind}:SEED:NUMBER" for kind in _DRAWN)])
        raise InputError(name, "scenario", f"is no file, and none of {known}")
    return Path(name)


def _is_file(name: str) -> bool:
    try:
        return Path(name).is_file()
    except OSError:
        return False


def _read(path: Path) -> ScenarioFile | None:
    """A YAML file's content; None for a CommonRoad or SUMO file."""
    if path.suffix.lower() in (*_COMMONROAD, SUFFIX):
        return None
    return validate(ScenarioFile, read_yaml(path), path)
