"""`gmm-smpc solve`: solve problem files, and print a JSON line for each."""

import argparse
import importlib
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.bench.corpus import example_problem
from gmm_smpc_ros.formats.problem_file import MAX_MODES, read_problem
from gmm_smpc_ros.planning.paper_problem import PaperProblem, assemble
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

_DEFAULT_BRANCHES = 9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a problem file, or a tick that the planner saved"
    )
    parser.add_argument(
        "--solver",
        choices=["structured", "ecos"],
        help="default: structured, and OSQP for smpc_ol",
    )
    parser.add_argument("--policy", choices=["smpc", "smpc_ol"], help="default: smpc")
    parser.add_argument(
        "--max-branches",
        type=int,
        metavar="N",
        help=f"the largest number of branches; default: {_DEFAULT_BRANCHES}, or one target's modes",
    )


def main(args: argparse.Namespace) -> int:
    """Every file is read before any is solved. 1 if a solver gave up."""
    if args.max_branches is not None and not 1 <= args.max_branches <= MAX_MODES:
        raise InputError("--max-branches", f"should be from 1 to {MAX_MODES}")
    problems = [read_problem(Path(name)) for name in args.files]
    for name, problem in zip(args.files, problems):
        if isinstance(problem, Problem) and args.policy:
            raise InputError(name, "--policy", "cannot be chosen for a saved tick")
    feedback = args.policy != "smpc_ol"
    library = args.solver or ("structured" if feedback else "osqp")
    solve = importlib.import_module(f"gmm_smpc_ros.solvers.{library}").solve
    # This loads the compiled code, which `seconds` leaves out.
    _answer(example_problem(), solve, feedback, None)
    gave_up = False
    for name, problem in zip(args.files, problems):
        answer = _answer(problem, solve, feedback, args.max_branches)
        print(json.dumps({"file": name, **answer}), flush=True)
        gave_up |= answer["status"] not in (Outcome.OPTIMAL.value, Outcome.INFEASIBLE.value)
    return 1 if gave_up else 0


def _answer(
    problem: PaperProblem | Problem,
    solve: Callable[[Problem], Solution],
    feedback: bool,
    max_branches: int | None,
) -> dict[str, Any]:
    started = time.perf_counter()
    if isinstance(problem, PaperProblem):
        enough = max([_DEFAULT_BRANCHES, *(len(target.means) for target in problem.targets)])
        problem = assemble(problem, feedback, max_branches or enough).problem
    solution = solve(problem)
    seconds = time.perf_counter() - started
    policy, nodes = solution.policy, problem.tree.nodes
    shared_steps = (nodes == nodes[0]).all(axis=0)
    return {
        "status": solution.outcome.value,
        "k_bar": int(shared_steps.sum()),
        "cost": policy.cost if policy else None,
        "control": policy.inputs[0, 0].tolist() if policy else None,
        "seconds": seconds,
    }
