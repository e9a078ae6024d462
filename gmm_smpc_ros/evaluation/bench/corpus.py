"""The sixteen problems that come with the package, and their independently computed answers."""

import json
from pathlib import Path
from typing import Any

from gmm_smpc_ros.formats.problem_file import MAX_BYTES, paper_problem_from_data
from gmm_smpc_ros.formats.text import read_json
from gmm_smpc_ros.planning.paper_problem import PaperProblem

FOLDER = Path(__file__).parent / "problems"


def example_problem(name: str = "problem_00.json") -> PaperProblem:
    """One of the problems."""
    return paper_problem_from_data(read_json(FOLDER / name, MAX_BYTES), name)


def expected_answers(policy: str) -> list[dict[str, Any]]:
    """For each problem: `file`, `status`, and where they exist `k_bar`, `cost` and `control`."""
    answers = map(json.loads, (FOLDER / "expected.jsonl").read_text().splitlines())
    return [answer for answer in answers if answer["policy"] == policy]
