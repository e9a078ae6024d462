"""The points, lines and relations of a Lanelet2 map's OSM file, in metres."""

from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.formats.text import MEGABYTE
from gmm_smpc_ros.formats.xml_file import number_in, parse_xml, read_xml_text

SIZE_LIMIT = 100 * MEGABYTE
_LOCAL = {"local_x": (-1e8, 1e8), "local_y": (-1e8, 1e8)}
_GLOBAL = {"lat": (-80.0, 84.0), "lon": (-180.0, 180.0)}
"""Where UTM is defined."""
_ZONE = 6.0
"""Degrees: the width of a UTM zone."""
_HIGHEST = 1e5  # m


@dataclass(frozen=True, eq=False)
class Way:
    """A line through nodes."""

    id: str
    nodes: tuple[str, ...]
    points: Floats
    heights: Floats
    """NaN for a node without `ele`."""
    tags: dict[str, str]


@dataclass(frozen=True, eq=False)
class Relation:
    """A lanelet or a regulatory element."""

    id: str
    tags: dict[str, str]
    members: tuple[tuple[str, str, str], ...]
    """The role, the type and the id of each."""

    @property
    def name(self) -> str:
        """For a message, such as `lanelet 12`."""
        return f"{self.tags.get('type', 'relation'):.40} {self.id:.40}"

    def ids(self, role: str, kind: str = "relation") -> list[str]:
        """Its members of one role and type."""
        return [name for has, of, name in self.members if (has, of) == (role, kind)]


class OsmFile:
    """A file's content. `origin` is the latitude and longitude that become (0, 0)."""

    def __init__(self, path: Path, origin: tuple[float, float] | None, remarks: Remarks) -> None:
        self.path, self.remarks = path, remarks
        root = parse_xml(read_xml_text(path, SIZE_LIMIT), path, "osm")
        nodes, self._ways, relations = (_by_id(root, tag) for tag in ("node", "way", "relation"))
        self._node_faults: dict[str, str] = {}
        self._points = self._coordinates(nodes, origin)
        self.relations = {
            name: Relation(name, _tags(element), _members(element))
            for name, element in relations.items()
        }

    def way(self, name: str) -> Way:
        """A line by its id. Raise a ValueError if it is missing or broken."""
        if name not in self._ways:
            raise ValueError(f"way {name:.40} is not in the file")
        nodes = tuple(node.get("ref", "") for node in self._ways[name].findall("nd"))
        if not nodes:
            raise ValueError(f"way {name:.40}: has no nodes")
        for node in nodes:
            if node not in self._points:
                cause = self._node_faults.get(node, " is not in the file")
                raise ValueError(f"way {name:.40}: node {node:.40}{cause}")
        points = np.array([self._points[node] for node in nodes])
        return Way(name, nodes, points[:, :2], points[:, 2], _tags(self._ways[name]))

    def ways(self, relation: Relation, role: str) -> list[Way]:
        """The sound lines that have a role in a relation."""
        found = []
        for name in relation.ids(role, "way"):
            with self.remarks.piece(f"{relation.name}: {role}"):
                found.append(self.way(name))
        return found

    def related(self, relation: Relation, role: str) -> list[Relation]:
        """The relations that have a role in another, as far as they are in the file."""
        for name in relation.ids(role):
            if name not in self.relations:
                cause = f"relation {name:.40} is not in the file"
                self.remarks.fault(relation.name, role, cause, outcome="it is left out")
        return [self.relations[name] for name in relation.ids(role) if name in self.relations]

    def _coordinates(
        self, nodes: dict[str, Element], origin: tuple[float, float] | None
    ) -> dict[str, Floats]:
        """x, y and the height of each sound node."""
        values = {name: node.attrib | _tags(node) for name, node in nodes.items()}
        local = any("local_x" in each for each in values.values())
        ranges, rows = _LOCAL if local else _GLOBAL, {}
        for name, each in values.items():
            for key, (low, high) in ranges.items():
                if not low <= number_in(each.get(key)) <= high:
                    cause = f"should be a number from {low:g} to {high:g}"
                    self._node_faults[name] = f": {key}: {cause}, not {each.get(key)!r:.40}"
                    break
            else:
                rows[name] = [number_in(each.get(key)) for key in (*ranges, "ele")]
        if not rows:
            causes = (f"node {name:.40}{cause}" for name, cause in self._node_faults.items())
            raise InputError(self.path, next(causes, "has no nodes"))
        points = np.array(list(rows.values()))
        points[~(np.abs(points[:, 2]) < _HIGHEST), 2] = np.nan
        if local:
            return dict(zip(rows, points))
        middle = np.array(origin) if origin else np.quantile(points[:, :2], 0.5, 0, method="lower")
        near = np.hypot(*(points[:, :2] - middle).T) <= _ZONE
        far = f"more than {_ZONE:g}° from {'the origin' if origin else 'the middle'}"
        if not near.any():
            raise InputError(self.path, f"has nodes {far} {middle.tolist()}")
        self._node_faults |= dict.fromkeys(compress(rows, ~near), f": lies {far} of the map")
        points[near, :2] = _projected(points[near, :2], origin)
        return dict(compress(zip(rows, points), near))


def _projected(degrees: Floats, origin: tuple[float, float] | None) -> Floats:
    """In the origin's UTM zone and relative to it, as Lanelet2's own UtmProjector does."""
    import utm

    centre = np.array(origin) if origin else degrees.min(axis=0)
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
