"""What a kernel's machine code is made from. Numba watches only the function's own file.

Numba copies in the value of every global that a kernel names, and the code of all that it calls.
So those are hashed, and nothing else: a comment, a docstring or a neighbour in the file is free.
"""

import enum
import hashlib
import sys
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_LIBRARIES = {"numba", "llvmlite", "numpy", "scipy", *sys.stdlib_module_names}
"""Their functions and classes are known by name."""
_PLAIN = (type(None), int, float, complex, str, bytes, slice, range, np.generic, np.dtype)

_Reading = tuple[str, list[Any]]
"""The hash of a function or class, and the others that it uses."""
_first_readings: dict[Any, _Reading] = {}


def fingerprint(function: Any, afresh: bool = False) -> str:
    """A hash of a kernel and of all that it can reach.

    Each function is read once in a process, as it is compiled once, unless `afresh` is set.
    """
    readings = {} if afresh else _first_readings
    reached, seen = [function], {function}
    for each in reached:
        if each not in readings:
            used: list[Any] = []
            readings[each] = digest(_describe_definition(each, used)), used
        new = [other for other in dict.fromkeys(readings[each][1]) if other not in seen]
        reached += new
        seen.update(new)
    return digest([readings[each][0] for each in reached])


def digest(data: Any) -> str:
    """A hash of plain data."""
    return hashlib.sha256(repr(data).encode()).hexdigest()[:24]


def describe_types(kinds: Iterable[Any]) -> str:
    """Numba's types of a call's arguments, with the names of their records' fields."""
    words = []
    for kind in kinds:
        family = type(kind)
        if issubclass(family, types.BaseTuple):
            record = getattr(kind, "instance_class", tuple)
            fields = getattr(record, "_fields", ())
            words.append(f"{_name(record)}{fields}({describe_types(kind.types)})")
        elif issubclass(family, types.List | types.ListType):
            words.append(f"{kind}({describe_types([kind.dtype])})")
        elif issubclass(family, types.EnumMember):
            words.append(f"{kind}{list(kind.instance_class)}")
        else:
            words.append(str(kind))
    return ", ".join(words)


def _describe_definition(value: Any, used: list[Any]) -> list[Any]:
    if isinstance(value, type):
        members = sorted(vars(value).items())
        kept = {name: each for name, each in members if name[0] != "_" or _is_method(each)}
        record = getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})
        return [_name(value), _describe((value.__bases__, record, kept), [], used)]
    if not isinstance(value, FunctionType):  # a kernel or an intrinsic
        options = getattr(value, "targetoptions", {}), getattr(value, "locals", {})
        return [*_describe_definition(value.__wrapped__, used), _describe(options, [], used)]
    codes = list(_nested(value.__code__))
    names = list(dict.fromkeys(name for code in codes for name in code.co_names))
    text = [
        (code.co_code, code.co_names, code.co_varnames, getattr(code, "co_exceptiontable", b""))
        for code in codes
    ]
    docstring = value.__doc__ or object()
    constants = ["" if each is docstring else each for code in codes for each in code.co_consts]
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    named = {name: value.__globals__[name] for name in names if name in value.__globals__}
    given = (constants, value.__defaults__, value.__kwdefaults__, cells, named)
    return [_name(value), text, _describe(given, names, used)]


def _describe(value: Any, names: list[str], used: list[Any]) -> Any:
    """A value as plain data. Of a module only the `names` count. Definitions go to `used`."""
    if isinstance(value, (*_PLAIN, enum.Enum, types.Type)):
        return repr(value)
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] in _LIBRARIES:
            return value.__name__
        members = {name: vars(value)[name] for name in names if name in vars(value)}
        # A name is followed once on the way down, since modules may import each other.
        return {
            name: _describe(member, [other for other in names if other != name], used)
            for name, member in members.items()
        }
    if isinstance(value, dict):
        return [(repr(key), _describe(each, names, used)) for key, each in value.items()]
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [_describe(each, names, used) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_describe(each, names, used)) for each in value)
    value = getattr(value, "fget", getattr(value, "__func__", value))
    if isinstance(value, type | FunctionType) or hasattr(value, "__wrapped__"):
        if str(value.__module__).partition(".")[0] not in _LIBRARIES:
            used.append(value)
    return _name(value)


def _is_method(value: Any) -> bool:
    """Whether it was written in a class, and not generated."""
    return isinstance(value, FunctionType) and not value.__code__.co_filename.startswith("<")


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _name(value: Any) -> str:
    named = value if hasattr(value, "__name__") else type(value)
    return f"{getattr(named, '__module__', '')}.{named.__name__}"
