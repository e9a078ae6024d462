"""Runs in the checker's own environment, since it needs an older commonroad-io than we do.

It reads a JSON list of [scenario path, solution XML]. It prints a JSON list: the checker's
version, and then why each solution is rejected, or "" if it is valid.
"""

import json
import sys
from contextlib import redirect_stdout
from importlib.metadata import version

from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.solution import CommonRoadSolutionReader
from commonroad_dc.feasibility.solution_checker import valid_solution


def verdict(path: str, solution: str) -> str:
    """The checker raises an exception for each fault but an infeasible trajectory."""
    try:
        scenario, problems = CommonRoadFileReader(path).open()
        valid, _ = valid_solution(scenario, problems, CommonRoadSolutionReader.fromstring(solution))
    except Exception as error:
        return type(error).__name__
    return "" if valid else "infeasible"


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        verdicts = [verdict(*pair) for pair in json.load(sys.stdin)]
    print(json.dumps([version("commonroad-drivability-checker"), *verdicts]))
