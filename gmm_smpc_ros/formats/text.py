"""The one place that turns users' text files into data, however they were saved."""

import codecs
import json
import re
import reprlib
from pathlib import Path
from typing import Any

import yaml

from gmm_smpc_ros.errors import InputError

MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MAX_YAML_NODES = 200_000
_YAML_SPACING = re.compile(r"^[ \xa0-]+|[:,]\xa0+", re.MULTILINE)
"""Where YAML needs plain spaces, and text copied from a web page has no-break ones."""


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, refused if it is longer than `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(path, f"is larger than the limit of {limit / MEGABYTE:g} MB")
    return data


def read_text(path: Path, limit: int) -> str:
    """A UTF-8, UTF-16 or UTF-32 file's text, without its byte-order mark and with LF line ends."""
    data = read_bytes(path, limit)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:  # UTF-16 without a mark.
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(path, f"line {line}", "is not Unicode text; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: Path, limit: int) -> Any:
    """A JSON file's data. A repeated key is an error."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                raise InputError(path, key, "is given twice")
            mapping[key] = value
        return mapping

    try:
        return json.loads(read_text(path, limit), object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(path, f"line {error.lineno}", f"is not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(path, "is nested too deeply") from None
    except InputError:
        raise
    except ValueError:  # Python's limit on the length of an integer.
        raise InputError(path, "holds a number with too many digits") from None


def read_yaml(path: Path) -> Any:
    """The data in a YAML file of up to a megabyte. A repeated key is an error."""
    return parse_yaml(read_text(path, MEGABYTE), path)


def parse_yaml(text: str, source: object) -> Any:
    """The data in YAML text; errors name `source`."""
    text = _YAML_SPACING.sub(lambda spacing: spacing[0].replace("\xa0", " "), text)
    try:
        data = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}" if error.problem_mark else ""
        tab = "character '\\t'" in str(error.problem)
        cause = "has a tab where YAML allows only spaces" if tab else error.problem
        raise InputError(source, line, cause) from None
    except Exception as error:  # PyYAML raises many kinds besides its own.
        raise InputError(source, f"is not YAML: {error}") from None
    _refuse_alias_bombs(data, source)
    return data


def _refuse_alias_bombs(data: Any, source: object) -> None:
    """Aliases let a few lines stand for an endless or enormous tree."""
    pending = [data]
    for _ in range(_MAX_YAML_NODES):
        if not pending:
            return
        node = pending.pop()
        if isinstance(node, dict | list):
            pending.extend(node.values() if isinstance(node, dict) else node)
        if len(pending) > _MAX_YAML_NODES:
            break
    raise InputError(source, f"holds more than {_MAX_YAML_NODES} values")


class _Loader(yaml.SafeLoader):
    """Reads numbers as YAML 1.2 does (`1e-3` is a float, `010` is ten), and keys only once."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (yaml.YAMLError, RecursionError):
            raise
        except Exception:  # A constructor trusts its tag. Here the line is still known.
            text = node.value if isinstance(node, yaml.ScalarNode) else "a list or a table"
            problem = f"{reprlib.repr(text)} is not a valid {node.tag.rpartition(':')[2]}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from None

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value}: is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_decimal(self, node: yaml.ScalarNode) -> int:
        decimal = node.value.lstrip("+-").isdigit()
        return int(node.value) if decimal else self.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"),
    list("-+0123456789."),
)
