"""A short `repr` for the records that hold arrays, or many other records."""

import dataclasses
from collections.abc import Mapping
from enum import Enum
from typing import Any, TypeVar

import numpy as np
import shapely

T = TypeVar("T", bound=type)

_FEW = 4
"""The most plain values that are listed one by one."""


def brief(record: T) -> T:
    """Let a dataclass show an array by its shape, and a collection by its size."""
    record.__repr__ = _record  # type: ignore[method-assign, assignment]
    return record


def _record(record: Any) -> str:
    fields = (f"{f.name}={_value(getattr(record, f.name))}" for f in dataclasses.fields(record))
    return f"{type(record).__name__}({', '.join(fields)})"


def _value(value: Any) -> str:
    if isinstance(value, Enum):
        return str(value.value)
    if isinstance(value, float | np.floating):
        return str(round(float(value), 3))
    if isinstance(value, np.ndarray):
        few = value.ndim == 1 and len(value) <= _FEW
        return _value(value.tolist()) if few else f"<array {value.shape}>"
    if isinstance(value, tuple | list | Mapping) and value:
        items = list(value.values() if isinstance(value, Mapping) else value)
        plain = isinstance(items[0], str | int | float) and not isinstance(value, Mapping)
        if plain and len(items) <= _FEW:
            return f"({', '.join(map(_value, items))})"
        return f"<{len(items)} {type(items[0]).__name__}>"
    if isinstance(value, shapely.Geometry) or _is_brief(value):
        return f"<{type(value).__name__}>"
    return _record(value) if dataclasses.is_dataclass(value) else repr(value)


def _is_brief(value: Any) -> bool:
    """Such a record is only named where it lies within another."""
    return type(value).__repr__ is _record
