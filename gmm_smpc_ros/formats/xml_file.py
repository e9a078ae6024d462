"""Users' XML, however it was saved, and without the entities that make a small file huge."""

import gc
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers.expat import ErrorString

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import read_bytes, read_text

_MAX_DEPTH = 200
"""No format needs a tenth of it, and code that recurses fails at about 1000."""
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_LEGACY_ENCODING = re.compile(rb"\A<\?xml[^>]*encoding=.((?:iso-8859|windows)-\d+)", re.IGNORECASE)


def read_xml_text(path: Path, limit: int) -> str:
    """An XML file's text. It is Unicode, or in the ISO or Windows encoding that it declares."""
    try:
        return read_text(path, limit)
    except InputError as error:
        data = read_bytes(path, limit)
        declared = _LEGACY_ENCODING.match(data)
        try:
            return data.decode(declared[1].decode() if declared else "utf-8")
        except (LookupError, UnicodeDecodeError):
            raise error from None


def without_declaration(text: str) -> str:
    """XML text without its `<?xml …?>`, whose encoding no longer holds once it is decoded."""
    return _DECLARATION.sub("", text)


def parse_xml(text: str, source: object, root_tag: str) -> ElementTree.Element:
    """The root element, which must be a `root_tag`. Errors name `source`."""
    if "<!ENTITY" in text:
        raise InputError(source, "declares XML entities, which are not read")
    try:
        root = ElementTree.fromstring(without_declaration(text))
    except ElementTree.ParseError as error:
        cause = f"is not well-formed XML: {ErrorString(error.code)}"
        raise InputError(source, f"line {error.position[0]}", cause) from None
    _check_depth(root, source)
    if root.tag.endswith(f"}}{root_tag}"):  # A default namespace, which all tags then carry.
        namespace = root.tag.removesuffix(root_tag)
        for element in root.iter():
            element.tag = element.tag.removeprefix(namespace)
    if root.tag != root_tag:
        raise InputError(source, f"should have the root <{root_tag}>, not <{root.tag:.40}>")
    return root


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would spend a fifth of the time walking a large tree."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _check_depth(root: ElementTree.Element, source: object) -> None:
    level = [root]
    for _ in range(_MAX_DEPTH):
        if not (level := [child for element in level for child in element]):
            return
    raise InputError(source, "is nested too deeply")


def number_in(text: str | None) -> float:
    """The number in an attribute or an element's text; NaN if there is none."""
    try:
        return float(text or "")
    except ValueError:
        return math.nan
