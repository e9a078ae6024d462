"""The points, lines and relations of a Lanelet2 map's OSM file, in metres."""

import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import MEGABYTE
from gmm_smpc_ros.formats.xml_file import number_in, parse_xml, read_xml_text

SIZE_LIMIT = 100 * MEGABYTE
_LOCAL = {"local_x": (-1e8, 1e8), "local_y": (-1e8, 1e8)}
_GLOBAL = {"lat": (-80.0, 84.0), "lon": (-180.0, 180.0)}
"""Where UTM is defined."""


@dataclass(frozen=True, eq=False)
class Way:
    """A line through nodes."""

    id: str
    nodes: tuple[str, ...]
    points: Floats
    tags: dict[str, str]


@dataclass(frozen=True, eq=False)
class Relation:
    """A lanelet or a regulatory element."""

    id: str
    tags: dict[str, str]
    members: tuple[tuple[str, str, str], ...]
    """The role, the type and the id of each."""

    def ids(self, role: str, kind: str = "relation") -> list[str]:
        """Its members of one role and type."""
        return [name for has, of, name in self.members if (has, of) == (role, kind)]


class OsmFile:
    """A file's content. `origin` is the latitude and longitude that become (0, 0)."""

    def __init__(self, path: Path, origin: tuple[float, float] | None) -> None:
        self.path = path
        root = parse_xml(read_xml_text(path, SIZE_LIMIT), path, "osm")
        nodes, self._ways, relations = (_by_id(root, tag) for tag in ("node", "way", "relation"))
        self._points = dict(zip(nodes, self._coordinates(nodes, origin)))
        self.relations = {
            name: Relation(name, _tags(element), _members(element))
            for name, element in relations.items()
        }

    def ways(self, relation: Relation, role: str) -> list[Way]:
        """The lines that have a role in a relation."""
        return [self._way(name, relation) for name in relation.ids(role, "way")]

    def related(self, relation: Relation, role: str) -> list[Relation]:
        """The relations that have a role in another."""
        for name in relation.ids(role):
            if name not in self.relations:
                raise self.error(relation, role, f"relation {name:.40} is not in the file")
        return [self.relations[name] for name in relation.ids(role)]

    def error(self, relation: Relation, *parts: object) -> InputError:
        """An error that names the file and the relation."""
        kind = relation.tags.get("type", "relation")
        return InputError(self.path, f"{kind:.40} {relation.id:.40}", *parts)

    def _way(self, name: str, user: Relation) -> Way:
        if name not in self._ways:
            raise self.error(user, f"way {name:.40} is not in the file")
        nodes = tuple(node.get("ref", "") for node in self._ways[name].findall("nd"))
        missing = [node for node in nodes if node not in self._points]
        if missing or not nodes:
            cause = f"node {missing[0]:.40} is not in the file" if missing else "has no nodes"
            raise InputError(self.path, f"way {name:.40}", cause)
        points = np.array([self._points[node] for node in nodes])
        return Way(name, nodes, points, _tags(self._ways[name]))

    def _coordinates(self, nodes: dict[str, Element], origin: tuple[float, float] | None) -> Floats:
        if not nodes:
            raise InputError(self.path, "has no nodes")
        values = {name: node.attrib | _tags(node) for name, node in nodes.items()}
        local = any("local_x" in each for each in values.values())
        rows = []
        for name, each in values.items():
            for key, (low, high) in (_LOCAL if local else _GLOBAL).items():
                rows.append(number_in(each.get(key)))
                if not low <= rows[-1] <= high:
                    cause = (
                        f"should be a number from {low:g} to {high:g}, not {each.get(key)!r:.40}"
                    )
                    raise InputError(self.path, f"node {name:.40}", key, cause)
        points = np.reshape(rows, (-1, 2))
        return points if local else self._projected(points, origin)

    def _projected(self, degrees: Floats, origin: tuple[float, float] | None) -> Floats:
        """In the origin's UTM zone and relative to it, as Lanelet2's own UtmProjector does."""
        import utm

        centre = np.array(origin) if origin else degrees.min(axis=0)
        if math.hypot(*np.abs(degrees - centre).max(axis=0)) > 6:  # The width of a zone.
            raise InputError(self.path, f"has nodes more than 6° from the origin {centre.tolist()}")
        zone = utm.latlon_to_zone_number(*centre)
        every = np.vstack([centre, degrees])
        east, north, *_ = utm.from_latlon(*every.T, force_zone_number=zone, force_northern=True)
        return np.column_stack([east[1:] - east[0], north[1:] - north[0]])


def _by_id(root: Element, tag: str) -> dict[str, Element]:
    """JOSM keeps what its user has deleted in the file, and marks it."""
    return {
        each.get("id", ""): each for each in root.findall(tag) if each.get("action") != "delete"
    }


def _tags(element: Element) -> dict[str, str]:
    return {tag.get("k", ""): tag.get("v", "") for tag in element.findall("tag")}


def _members(element: Element) -> tuple[tuple[str, str, str], ...]:
    members = element.findall("member")
    return tuple((m.get("role", ""), m.get("type", ""), m.get("ref", "")) for m in members)
