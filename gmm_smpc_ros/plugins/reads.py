"""Notes the files that a plug-in reads, so that a sweep can tell when a result is outdated."""

import functools
import importlib.util
import os
import site
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gmm_smpc_ros.parameters.plugins import Plugin

_NOT_DATA = tuple(
    f"{folder}{os.sep}"
    for folder in (
        *("/dev", "/proc", "/sys", Path(__file__).parents[1], Path(os.__file__).parent),
        *(site.getusersitepackages(), *site.getsitepackages()),
    )
)
"""The system, this package and the installed libraries."""

# For the life of the process, since a plug-in may keep what it has read for later episodes.
_read: dict[str, dict[str, str]] = defaultdict(dict)
_running: list[str] = []


@contextmanager
def watching(name: str) -> Iterator[None]:
    """Note what Python opens for reading meanwhile, as read by the plug-in of this name."""
    _listen()
    _running.append(name)
    try:
        yield
    finally:
        _running.pop()


def note(path: str) -> str:
    """Count a file as read by the plug-ins that are running, and give its size and time."""
    stamp = _stamp(path)
    for name in _running:
        _read[name][path] = stamp
    return stamp


def files_read(values: Iterable[Any]) -> dict[str, str]:
    """What the plug-ins among these values have read: the size and time of each file, by path."""
    names = (value.name for value in values if isinstance(value, Plugin))
    return {path: stamp for name in names for path, stamp in _read[name].items()}


def unchanged(files: Mapping[str, str]) -> bool:
    """Whether what `files_read` gave still holds."""
    return all(_stamp(path) == stamp for path, stamp in files.items())


def _stamp(path: str) -> str:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return "absent"
    return f"{status.st_size} {status.st_mtime_ns}"


@functools.cache
def _listen() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _running or isinstance(arguments[0], int):
        return
    path, reading = os.fsdecode(arguments[0]), arguments[2] & os.O_ACCMODE == os.O_RDONLY
    with suppress(ValueError):  # A module is opened as its byte code.
        path = importlib.util.source_from_cache(path) if path.endswith(".pyc") else path
    if reading and not path.startswith(_NOT_DATA) and "__pycache__" not in path:
        note(path)
