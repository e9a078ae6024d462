"""Python's clock, read from compiled code."""

import math
from typing import Any

from numba import types

from gmm_smpc_ros.solvers.kernels.compiled import intrinsic, kernel


@kernel
def passed(deadline: float) -> bool:
    """Whether `time.perf_counter()` is beyond a deadline, which may be infinite."""
    return bool(deadline < math.inf and _perf_counter() > deadline)


@intrinsic
def _perf_counter(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        module = python.import_module(context.insert_const_string(builder.module, "time"))
        reading = python.call_method(module, "perf_counter")
        seconds = python.float_as_double(reading)
        python.decref(reading)
        python.decref(module)
        return seconds

    return types.float64(), generate
