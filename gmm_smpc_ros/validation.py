"""Strict schemas for what users write, with errors that name the field."""

import difflib
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from gmm_smpc_ros.errors import InputError


class Schema(BaseModel):
    """An immutable record that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


SchemaT = TypeVar("SchemaT", bound=Schema)


def validate(schema: type[SchemaT], data: Any, source: object = "") -> SchemaT:
    """Return `data` as a `schema`, or raise an InputError for its first fault."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also a missing one; the spelling is the better clue.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
    cause = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        cause = unknown_key(str(fault["loc"][-1]), _keys(schema))
    elif fault["type"] == "model_type":
        cause = "should be a mapping of keys to values"
    elif isinstance(fault["input"], str | int | float):
        cause += f", not {fault['input']!r:.60}"
    raise InputError(source, path.lstrip("."), cause[:1].lower() + cause[1:])


def ordered(limits: tuple[float, float]) -> tuple[float, float]:
    """A validator for a pair of limits."""
    if limits[0] >= limits[1]:
        raise ValueError("should be [low, high] with low < high")
    return limits


def unknown_key(key: str, known: list[str]) -> str:
    """Say that a key is unknown, and which one may have been meant."""
    close = difflib.get_close_matches(key, known, n=1)
    return f"unknown key; did you mean {close[0]}?" if close else "unknown key"


def _keys(schema: type[Schema]) -> list[str]:
    """The keys of a schema and of those nested in it."""
    outline = schema.model_json_schema()
    parts = (outline, *outline.get("$defs", {}).values())
    return [key for part in parts for key in part.get("properties", ())]
