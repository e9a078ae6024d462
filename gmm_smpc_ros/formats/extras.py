"""Libraries that only some formats need."""

import importlib.util

from gmm_smpc_ros.errors import InputError


def require_extra(package: str, extra: str, source: object) -> None:
    """Say how to install an optional package, if `source` cannot be read for want of it."""
    if importlib.util.find_spec(package) is None:
        remedy = f"run `pip install '.[{extra}]'` in the checkout"
        raise InputError(source, f"needs the {extra} extra; {remedy}")
