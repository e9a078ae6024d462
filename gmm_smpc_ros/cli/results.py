"""What `make results` and `make check-driving` run."""

import argparse
import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path

from gmm_smpc_ros.cli import evaluate
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.measured.catalogue import MEASUREMENTS
from gmm_smpc_ros.evaluation.measured.store import Figures, folder_of, load, store, write_pages
from gmm_smpc_ros.evaluation.sweep.comparison import Comparison, changed_episodes
from gmm_smpc_ros.evaluation.sweep.episodes_file import read_episodes
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.results import judged, summary_text
from gmm_smpc_ros.evaluation.sweep.statistics import count
from gmm_smpc_ros.evaluation.sweep.suite import Suite

_PACKAGE = "gmm_smpc_ros"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments, which the Makefile's variables give."""
    parser.add_argument(
        "suites", nargs="*", metavar="NAME[=EPISODES]", help=f"of {', '.join(MEASUREMENTS)}"
    )
    parser.add_argument("--check", action="store_true", help="drive a few, and store nothing")
    parser.add_argument("--jobs", metavar="N", help="processes; default: one per core")
    parser.add_argument("--root", type=Path, default=Path(), metavar="DIR", help="the clone")


def main(args: argparse.Namespace) -> int:
    """1 if a suite that was named could not run, or if the check finds a new failure."""
    chosen = _chosen(args.suites, args.check)
    commit = "" if args.check else _commit(args.root)
    done, left_out, worse = [], {}, 0
    for name, episodes in chosen.items():
        print(f"\n# {name}\n", flush=True)
        try:
            if args.check:
                worse += _check(name, episodes, args)
            else:
                _measure(name, episodes, commit, args)
            done.append(name)
        except InputError as error:
            left_out[name] = error
            print(f"Not run: {error}")
    print(f"\n{'Checked' if args.check else f'Stored at {commit}'}: {', '.join(done) or 'nothing'}")
    for name, reason in left_out.items():
        print(f"NOT RUN: {name}: {reason}")
    if args.check:
        print(f"Episodes that got worse: {worse}")
    return int(bool(worse or not done or (left_out and args.suites)))


def _chosen(words: list[str], short: bool) -> dict[str, int | None]:
    """The measurements to run, each with its number of episodes."""
    usual = {name: (short and each.short) or each.episodes for name, each in MEASUREMENTS.items()}
    if not words:
        return {name: n for name, n in usual.items() if MEASUREMENTS[name].short or not short}
    chosen: dict[str, int | None] = {}
    for word in words:
        match = re.fullmatch(r"([\w-]+)(?:=(\d{1,6}))?", word)
        if not match or match[1] not in MEASUREMENTS:
            raise InputError(
                "SUITES", word, f"should be NAME or NAME=EPISODES, of {', '.join(usual)}"
            )
        if match[1] in chosen:
            raise InputError("SUITES", match[1], "is given twice")
        chosen[match[1]] = int(match[2]) if match[2] else usual[match[1]]
    return chosen


def _measure(name: str, episodes: int | None, commit: str, args: argparse.Namespace) -> None:
    measurement = MEASUREMENTS[name]
    _check_commit(args.root, commit)
    suite, rows = _sweep(name, episodes, args.root / "out/results", args.jobs)
    _check_commit(args.root, commit)
    words = (f'"{word}"' if "*" in word else word for word in _words(name, episodes))
    command = f"gmm-smpc evaluate {' '.join(words)} --out out/{name}"
    headline = measurement.headline(rows)
    if failed := count(rows, "error"):
        headline += f". Failed to run: {failed}"
    seed = re.search(r"--seed (\d+)", command)
    sample = f"{len(rows):,} drives" + (f", seed {seed[1]}" if seed else "")
    figures = Figures(commit, command, headline, measurement.tables(suite, rows), sample)
    store(args.root, name, figures, rows)
    write_pages(args.root)
    print(f"{headline}.")


def _check(name: str, episodes: int | None, args: argparse.Namespace) -> int:
    """Print how the first episodes differ from the stored ones; return how many got worse."""
    if (figures := load(args.root, name)) is None:
        raise InputError(f"nothing is stored to pair it with; run `make results SUITES={name}`")
    _, rows = _sweep(name, episodes, args.root / "out/check-driving", args.jobs)
    driven = {f"{row['scenario']}:{row['start']}" for row in rows}
    stored = read_episodes(folder_of(args.root, name))
    before = [row for row in stored if f"{row['scenario']}:{row['start']}" in driven]
    if not before:
        raise InputError("none of these episodes is among the stored ones")
    now = [{column: row.get(column) for column in stored[0]} for row in rows]
    comparison = Comparison({figures.commit: before, "now": now})
    changed = changed_episodes(comparison)
    print(summary_text([comparison.table()._replace(note=""), changed]), end="")
    return sum(line[0] == "worse" for line in changed.rows)


def _words(name: str, episodes: int | None) -> list[str]:
    return MEASUREMENTS[name].command.split() + ["--episodes", str(episodes)] * (
        episodes is not None
    )


def _sweep(name: str, episodes: int | None, out: Path, jobs: str | None) -> tuple[Suite, list[Row]]:
    """The judged rows of a measurement, from each place that its data has."""
    source, *options = _words(name, episodes)
    options = [
        str(Path(_variable(word[1:], os.environ)).expanduser()) if word[0] == "$" else word
        for word in options
    ]
    parser, rows = argparse.ArgumentParser(), []
    evaluate.add_arguments(parser)
    options += ["--jobs", jobs] if jobs else []
    sources = _sources(source, os.environ)
    for n, each in enumerate(sources):
        folder = out / name / (str(n) if len(sources) > 1 else "")
        sweep = evaluate.evaluate(parser.parse_args([each, *options, "--out", str(folder)]))
        rows += judged(sweep.suite, sweep.rows)
    if count(rows, "error") == len(rows):
        raise InputError(f"every episode failed to run: {rows[0]['error']}")
    return sweep.suite, rows


def _sources(source: str, variables: Mapping[str, str]) -> list[str]:
    """`$NAME/rest` for each of the folders that the variable lists."""
    if not source.startswith("$"):
        return [source]
    variable, slash, rest = source[1:].partition("/")
    folders = shlex.split(_variable(variable, variables))
    for folder in folders:
        if not Path(folder).expanduser().is_dir():
            raise InputError(variable, folder, "is no folder")
    return [f"{Path(folder).expanduser()}{slash}{rest}" for folder in folders]


def _variable(name: str, variables: Mapping[str, str]) -> str:
    if not (value := variables.get(name, "").strip()):
        raise InputError(f"it needs something that is not part of this package; give {name}=PATH")
    return value


def _commit(root: Path) -> str:
    """The last commit that changed the package, so a commit of docs or results changes nothing."""
    if _git(root, "status", "--porcelain", "--", _PACKAGE):
        raise InputError(_PACKAGE, "has changes that are not committed, so no commit names it")
    return _git(root, "log", "-1", "--format=%h", "--", _PACKAGE)


def _check_commit(root: Path, commit: str) -> None:
    if _commit(root) != commit:
        raise InputError(_PACKAGE, f"has changed since this run began at {commit}")


def _git(root: Path, *words: str) -> str:
    try:
        done = subprocess.run(["git", *words], cwd=root, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise InputError(root.absolute(), "is no clone that git can read") from None
    return done.stdout.strip()
