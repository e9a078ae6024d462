import io
import sys

from gmm_smpc_ros.cli import solve
from gmm_smpc_ros.cli.main import main


def test_a_terminal_that_knows_only_ascii_still_gets_the_output(monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(solve, "main", lambda args: print("jerk, m/s³") or 0)
    assert main(["solve", "any.json"]) == 0
    assert terminal.buffer.getvalue() == b"jerk, m/s\\xb3\n"
