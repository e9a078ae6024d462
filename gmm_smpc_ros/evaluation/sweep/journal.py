"""Finished episodes on disk, each under a digest of everything that decides its result."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import READ, Job, Row
from gmm_smpc_ros.formats.scenario import files_behind
from gmm_smpc_ros.parameters.plugins import Plugin
from gmm_smpc_ros.plugins import source_file
from gmm_smpc_ros.plugins.reads import unchanged

_VERSION = 1
_PACKAGE = Path(__file__).parents[2]
# Reports, nodes and the command line cannot change a result, so an edit there loses no work.
_INDECISIVE = ("cli", "nodes", "msg", "evaluation/report", "evaluation/bench", "evaluation/sweep")


class Journal:
    """An append-only file with a JSON line per episode. A line cut short is ignored."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._digests: dict[str, str] = {}
        self._results: dict[str, Row] = {}
        for line in path.read_bytes().splitlines() if path.is_file() else ():
            try:
                entry = json.loads(line)
                if entry["version"] == _VERSION:
                    self._results[entry["key"]] = dict(entry["result"])
            except (ValueError, KeyError, TypeError):
                continue

    def result(self, job: Job) -> Row | None:
        """What the job gave before, with the same settings, files and code."""
        result = self._results.get(self._key(job))
        return result if result and unchanged(result.get(READ, {})) else None

    def record(self, job: Job, result: Row) -> None:
        """Keep a result. A failure is not kept, so that the next run tries again."""
        if "error" in result:
            return
        entry = {"version": _VERSION, "key": self._key(job), "episode": job.episode}
        line = json.dumps(entry | {"parameters": dict(job.parameters), "result": result})
        try:
            with self._path.open("a+b") as file:
                # An interruption may have left the last line without its end.
                file.seek(max(file.tell() - 1, 0))
                if file.read(1) not in (b"", b"\n"):
                    line = "\n" + line
                file.write(line.encode() + b"\n")
        except OSError as error:
            raise InputError(self._path, f"cannot be written: {error.strerror}") from None
        self._results[self._key(job)] = result

    def _key(self, job: Job) -> str:
        # Any text may name a file, such as the predictor's weights.
        names = sorted(value for value in job.parameters.values() if isinstance(value, str))
        names += job.files
        for name in {job.source, *names} - self._digests.keys():
            files = [source_file(name)] if isinstance(name, Plugin) else files_behind(name)
            self._digests[name] = _digest(files)
        contents = [self._digests[name] for name in (job.source, *names)]
        facts = [code_digest(), job.episode, dict(job.parameters), contents]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]


@cache
def code_digest() -> str:
    """A digest of the code, scenarios and weights that an episode's result depends on."""
    paths = (
        path for path in _PACKAGE.rglob("*") if path.suffix in (".py", ".yaml", ".safetensors")
    )
    others = {_PACKAGE / folder for folder in _INDECISIVE}
    decisive = sorted(path for path in paths if others.isdisjoint(path.parents))
    return _digest([*decisive, Path(__file__).with_name("job.py")])


def _digest(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        try:
            with path.open("rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
        except OSError:
            continue  # The episode will fail on it, with a proper message.
    return digest.hexdigest()
