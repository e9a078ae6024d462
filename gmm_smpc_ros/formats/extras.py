"""Libraries that only some formats need."""

import importlib
from types import ModuleType

from gmm_smpc_ros.errors import InputError


def import_extra(module: str, extra: str, source: object) -> ModuleType:
    """Import a module of an optional dependency, or say how to install it to read `source`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        remedy = f"run `pip install '.[{extra}]'` in the checkout"
        raise InputError(source, f"needs the {extra} extra ({error}); {remedy}") from None
