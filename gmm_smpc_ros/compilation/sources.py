"""What a function's compiled code was made from. Numba watches only the function's own file."""

import functools
import hashlib
import sys
from pathlib import Path
from types import FunctionType, ModuleType

from numba.core.dispatcher import Dispatcher
from numba.extending import _Intrinsic


@functools.cache
def fingerprint(module: str) -> str:
    """A hash of a module's text, and of each in its package whose code it can reach.

    A module from which it takes only numbers, by name, is not among these.
    """
    package = module.partition(".")[0]
    followed, plain, waiting = set(), set(), [module]
    while waiting:
        name = waiting.pop()
        if name in followed or name.partition(".")[0] != package or name not in sys.modules:
            continue
        followed.add(name)
        values = list(vars(sys.modules[name]).values())
        waiting += filter(None, map(_home, values))
        # A plain function may be a decorator, or `register_jitable`.
        plain |= {value.__module__ for value in values if isinstance(value, FunctionType)}
    plain = {name for name in plain if name and name.startswith(f"{package}.")}
    watched = sorted(name for name in followed | plain if not name.startswith(str(__package__)))
    files = (getattr(sys.modules.get(name), "__file__", None) for name in watched)
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files if file)).hexdigest()


def _home(value: object) -> str | None:
    """The module that defines a value, if that is a module, a record or compiled code."""
    if isinstance(value, ModuleType):
        # A package's attributes depend on what else has been imported.
        return None if hasattr(value, "__path__") else value.__name__
    record = isinstance(value, type) and hasattr(value, "_fields")
    return value.__module__ if record or isinstance(value, Dispatcher | _Intrinsic) else None
