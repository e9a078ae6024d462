"""The tutorial's commands, as they stand on its page."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGE = (DOCS / "tutorial.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_predictor_on_the_page_is_the_example():
    (shown,) = blocks("python")
    assert (DOCS / "examples/straight_on.py").read_text().endswith(shown)


def test_the_commands_lead_to_a_comparison_of_two_predictors(tmp_path):
    (tmp_path / "docs").symlink_to(DOCS)
    variables = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    variables.pop("ROS_DOMAIN_ID", None)
    command = ["bash", "-ec", "".join(blocks("sh"))]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count('"reached_goal": true') == 2

    out = tmp_path / "out/tutorial"
    rows = list(csv.DictReader((out / "both/episodes.csv").read_text().splitlines()))
    ours, own = rows[::2], rows[1::2]
    assert (ours[0]["predictor"], own[0]["predictor"]) == ("lanes", "straight_on:StraightOn")
    assert [row["reached_goal"].lower() for row in ours + own] == ["true"] * 4
    assert ours[0]["min_distance"] != own[0]["min_distance"]
    # The graph ran the same predictor as the sweep's workers did.
    assert f'"min_distance": {own[0]["min_distance"]}' in (out / "graph/metrics.json").read_text()
    assert (out / "both/comparison.png").stat().st_size > 5000
