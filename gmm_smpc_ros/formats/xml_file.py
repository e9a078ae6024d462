"""Users' XML, however it was saved, and without the entities that make a small file huge."""

import math
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers.expat import ErrorString

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import read_bytes, read_text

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
    if root.tag != root_tag:
        raise InputError(source, f"should have the root <{root_tag}>, not <{root.tag:.40}>")
    return root


def number_in(text: str | None) -> float:
    """The number in an attribute or an element's text; NaN if there is none."""
    try:
        return float(text or "")
    except ValueError:
        return math.nan
