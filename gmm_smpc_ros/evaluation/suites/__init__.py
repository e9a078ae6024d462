"""The suites of `gmm-smpc evaluate`. Each module here that has a tuple `SUITES` adds its own.

All of them are imported together, so one that needs an extra imports it inside its functions.
"""

import importlib
import pkgutil
from functools import cache
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.suites.folder import FOLDER
from gmm_smpc_ros.evaluation.sweep.suite import Suite


@cache
def all_suites() -> dict[str, Suite]:
    """Every suite by its name. The folder of scenarios is the last, since it takes any folder."""
    modules = (f"{__name__}.{found.name}" for found in pkgutil.iter_modules(__path__))
    found = (s for name in modules for s in getattr(importlib.import_module(name), "SUITES", ()))
    return {suite.name: suite for suite in (*found, FOLDER)}


def suite_names() -> list[str]:
    """The names that a user can type."""
    return [name for name, suite in all_suites().items() if suite.accepts is None]


def find_suite(name: str) -> Suite:
    """The suite of this name, or else the first that accepts it as a path."""
    if name in suite_names():
        return all_suites()[name]
    try:
        for suite in all_suites().values():
            if suite.accepts and suite.accepts(Path(name)):
                return suite
    except OSError as error:
        raise InputError(name, "SUITE", f"cannot be read: {error.strerror}") from None
    known = ", ".join(suite_names())
    raise InputError(name, "SUITE", f"is no folder, no track file, and none of {known}")
