"""An edit changes a kernel's fingerprint exactly if it can change the kernel's code."""

from collections import namedtuple
from types import ModuleType

import numba
import pytest

from gmm_smpc_ros.compilation.fingerprint import describe_types, fingerprint

LIBRARY = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from numba.extending import intrinsic, register_jitable
from gmm_smpc_ros.compilation import compiled, inner

GAIN, UNUSED, TABLE, LIMITS = 2.0, 7, np.arange(2000.0), (0.5, 1.5)

class Pair(NamedTuple):
    low: float
    high: float = 9.0

class Gear(IntEnum):
    DRIVE = 11

class Emitter:
    def emit(self):
        return "fadd"

@intrinsic
def raw(_, x):
    return Emitter().emit()

@register_jitable
def shared(x, offset=0.25):
    return x + offset + raw(x)

@inner
def callee(x):
    "Scales."
    return shared(x) * TABLE[1000] + Pair(x).low + sum([LIMITS[i] for i in (0, 1)]) + Gear.DRIVE

@compiled
def neighbour(x):
    return x - UNUSED
"""
KERNEL = """
@library.compiled(fastmath=False)
def kernel(x):
    return library.callee(x) * library.GAIN
"""


def printed(old="", new=""):
    library, user = ModuleType("toy.library"), ModuleType("toy.user")
    user.library = library
    for module, text in ((library, LIBRARY), (user, KERNEL)):
        exec(compile(text.replace(old, new), "toy.py", "exec"), vars(module))
    return fingerprint(user.kernel)


@pytest.mark.parametrize(
    "edit",
    [
        ("2.0, 7", "2, 7"),
        ("2000.0)", "2000.0) ** (np.arange(2000) != 1000)"),
        ("1.5)", "2.5)"),
        ("low: float\n", "first: float\n    low: float\n"),
        ("9.0", "8.0"),
        ("DRIVE = 11", "DRIVE = 12"),
        ("fadd", "fsub"),
        ("0.25", "0.75"),
        ("x + offset", "x - offset"),
        ("(0, 1)", "(1, 1)"),
        ("fastmath=False", "fastmath=True"),
    ],
)
def test_what_a_kernel_can_reach_counts(edit):
    assert printed(*edit) != printed()


@pytest.mark.parametrize(
    "edit", [("2.0, 7", "2.0, 8"), ("x - UNUSED", "x"), ("Scales", "Is"), ("@", "# Moved.\n\n@")]
)
def test_nothing_else_does(edit):
    assert edit[0] in LIBRARY
    assert printed(*edit) == printed()


def test_the_order_of_an_arguments_fields_counts():
    one, other = (namedtuple("Pair", fields)(0.0, 0.0) for fields in ("a b", "b a"))
    assert describe_types([numba.typeof((one, 1))]) != describe_types([numba.typeof((other, 1))])
