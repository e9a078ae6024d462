"""`@compiled` on a small package of its own, in new processes, as the cache on disk needs."""

import os
import subprocess
import sys

import pytest

from gmm_smpc_ros.compilation.dispatch import SHORTCUTS

LEAF = """
import numpy as np
from gmm_smpc_ros.compilation import compiled
from toy.constants import SLOPE

@compiled
def ramp(count):
    if count < 0:
        raise ValueError("negative", count)
    values = np.zeros(count)
    for i in range(count):
        values[i] = SLOPE * i
    return values
"""
ROOT = """
from gmm_smpc_ros.compilation import compiled
from toy.leaf import ramp

@compiled
def last(count):
    return ramp(count)[-1]

@compiled
def twice(count):
    return last(count) + last(count)
"""


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/leaf.py").write_text(LEAF)
    (tmp_path / "toy/constants.py").write_text("SLOPE = 1")
    (tmp_path / "toy/root.py").write_text(ROOT)
    return tmp_path


def start(folder, code, **variables):
    command = [sys.executable, "-B", "-c", f"from toy.root import *\n{code}"]
    variables = {**os.environ, "NUMBA_CACHE_DIR": "", **variables}
    return subprocess.Popen(command, cwd=folder, env=variables, stdout=subprocess.PIPE, text=True)


def printed(process):
    output = process.communicate()[0].split()
    assert process.returncode == 0
    return output


@pytest.mark.parametrize("plain", ["", "1"])
def test_two_processes_compile_once_and_a_changed_constant_reaches_the_kernel(toy, plain):
    code = "print(twice(4), len(twice.stats.cache_hits))"
    both = [start(toy, code, GMM_SMPC_PLAIN_NUMBA=plain) for _ in range(2)]
    assert sorted(map(printed, both)) == [["6.0", "0"], ["6.0", "1"]]
    (toy / "toy/constants.py").write_text("SLOPE = 2")
    assert printed(start(toy, code, GMM_SMPC_PLAIN_NUMBA=plain)) == ["12.0", "0"]


@pytest.mark.skipif(not SHORTCUTS, reason="Numba's own cache is used")
def test_a_damaged_file_is_replaced_and_what_a_process_patches_is_not_kept(toy):
    patch = "import toy.leaf as leaf; leaf.SLOPE = 5; last(4); leaf.SLOPE = 1; twice(4)"
    printed(start(toy, f"{patch}; ramp(1)"))
    (stored,) = toy.glob("toy/__pycache__/*.nbc")
    assert "last" in stored.name
    stored.write_bytes(stored.read_bytes()[:100])
    assert printed(start(toy, "import toy.leaf as l; l.SLOPE = 5; print(last(4))")) == ["15.0"]


@pytest.mark.skipif(not SHORTCUTS, reason="plain Numba assembles every function")
def test_callees_are_not_assembled_and_still_serve_python_and_plain_numba(toy):
    code = """
import numba
twice(4)
print([version.library.deferred for version in last._twin.overloads.values()], last.signatures)
print(last(3), numba.njit(lambda count: twice(count) + 1)(3))
try:
    twice(-1)
except ValueError as error:
    print(*error.args)
"""
    assert printed(start(toy, code)) == ["[True]", "[]", "2.0", "5.0", "negative", "-1"]


def test_plain_numba_does_not_get_a_callee_that_has_lost_an_unused_argument(toy):
    (toy / "toy/root.py").write_text("""
import numba
import numpy as np
from gmm_smpc_ros.compilation import compiled, inner

@inner
def deep(unused, x, n):  # It calls itself, and so cannot be inlined.
    return x if n <= 0 else np.sin(deep(unused, x + 1.0, n - 1)) + deep(unused, x, n - 2)

def call(x, n):
    return deep(7 * x, x, n)

ours, theirs = compiled(call), numba.njit(call)
""")
    ours, theirs = printed(start(toy, "print(ours(1.0, 5), theirs(1.0, 5))"))
    assert ours == theirs
