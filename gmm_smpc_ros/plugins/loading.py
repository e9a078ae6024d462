"""From the name of a plug-in to the user's object, and from their exceptions to one line."""

import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import parse_yaml
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import Plugin, Plugins
from gmm_smpc_ros.plugins.playback import Playback
from gmm_smpc_ros.plugins.reads import note, watching


def make(plugin: Plugin, config: Config, *more: Any) -> Any:
    """What the plug-in's class or function gives for the parameters and its own arguments."""
    factory = load(plugin)
    with blaming(plugin.name):
        for _, text in plugin.arguments:
            if _is_file(text):
                note(text)  # A compiled library may open it without Python.
        return factory(replace(config, plugins=Plugins()), *more, **keywords(plugin, factory))


def load(plugin: Plugin) -> Callable[..., Any]:
    """The class or function that a plug-in names."""
    if plugin.is_stored:
        return Playback
    module_name, _, attribute = plugin.name.partition(":")
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)  # last, so that no file there hides a library
    with blaming(plugin.name):
        if importlib.util.find_spec(module_name) is None:
            raise InputError(f"there is no module {module_name} in this folder or on PYTHONPATH")
        module = importlib.import_module(module_name)
    found: Callable[..., Any] | None = getattr(module, attribute, None)
    if not callable(found):
        where = getattr(module, "__file__", None) or module_name
        raise InputError(plugin.name, f"{where} has no class or function {attribute}")
    return found


def keywords(plugin: Plugin, factory: Callable[..., Any]) -> dict[str, Any]:
    """The plug-in's arguments, and its scenario if the factory asks for that."""
    given = {key: _value(text) for key, text in plugin.arguments}
    if plugin.is_stored:
        given["path"] = Path(plugin.name)
    with suppress(ValueError):  # Compiled code may have no signature.
        signature = inspect.signature(factory)
        signature.bind_partial(**given)
        if plugin.scenario and "scenario" in signature.parameters:
            given["scenario"] = plugin.scenario
    return given


def source_file(plugin: Plugin) -> Path:
    """The file that a plug-in's class or function is named in."""
    factory = load(plugin)
    module = factory.__module__ if plugin.is_stored else plugin.name.partition(":")[0]
    return Path(getattr(sys.modules[module], "__file__", None) or plugin.name)


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn whatever the code of `module:name` raises into one line, with its last place there."""
    try:
        with watching(name):
            yield
    except InputError as error:
        if str(error).startswith(str(Path(name))):  # A fault in a file of stored predictions.
            raise
        raise InputError(name, error) from error
    except (Exception, SystemExit) as error:
        module = name.partition(":")[0].partition(".")[0]
        places = [
            f"{Path(frame.f_code.co_filename).name}:{line}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").partition(".")[0] == module
        ]
        raise InputError(name, *places[-1:], type(error).__name__, str(error)) from error


def _value(text: str) -> Any:
    """A number, true or false, or a list, as `--set` reads them. Anything else stays text."""
    if not _is_file(text):
        with suppress(InputError):
            if isinstance(value := parse_yaml(text, ""), int | float | list):
                return value
    return text


def _is_file(text: str) -> bool:
    with suppress(OSError):  # The text may be too long for a path.
        return Path(text).is_file()
    return False
