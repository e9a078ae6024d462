import io
import sys

import pytest

from gmm_smpc_ros.cli import run, solve
from gmm_smpc_ros.cli.main import main


def test_a_terminal_that_knows_only_ascii_still_gets_the_output(monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(solve, "main", lambda args: print("jerk, m/s³") or 0)
    assert main(["solve", "any.json"]) == 0
    assert terminal.buffer.getvalue() == b"jerk, m/s\\xb3\n"


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("run x --out a --policy smpc --pol=smpc_ol", "--policy: is given twice"),
        (
            "run x --out a --set epsilon=0.1 --set dt=0.1 --set epsilon=0.2",
            "epsilon is given twice",
        ),
        ("compare x --out a --out b", "--out: is given twice"),
    ],
)
def test_a_flag_whose_first_value_would_be_lost_is_refused(capsys, words, named):
    assert main(words.split()) == 2
    assert named in capsys.readouterr().err


def test_a_flag_that_loses_nothing_may_be_repeated(monkeypatch):
    seen = []
    monkeypatch.setattr(run, "main", lambda args: seen.append(args) or 0)
    assert main("run x --out a --seed 1 --seed 1 --set dt=0.1 --set epsilon=0.1".split()) == 0
    assert (seen[0].seed, seen[0].set) == (1, ["dt=0.1", "epsilon=0.1"])
