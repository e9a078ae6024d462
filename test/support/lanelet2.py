"""Writes a lane map as Lanelet2, so that tests need nobody else's maps."""

import numpy as np

_AXES = ("local_x", "local_y", "ele")


class OsmWriter:
    """Each lane becomes a lanelet of its own name. Every other way is drawn backwards."""

    def __init__(self):
        self._nodes, self._ways, self._relations = {}, {}, []

    def lanelets(self, lane_map, elements=None, **tags):
        """`elements` maps a lane to the regulatory elements that it refers to."""
        for lane in lane_map:
            heading = lane.centre.heading(lane.centre.distances)
            heading[[0, -1]] = np.round(heading[[0, -1]] / (np.pi / 2)) * np.pi / 2
            aside = lane.width / 2 * np.column_stack([-np.sin(heading), np.cos(heading)])
            edges = {"left": lane.centre.points + aside, "right": lane.centre.points - aside}
            if lane.heights:
                heights = lane.height(lane.centre.distances)
                edges = {side: np.column_stack([edge, heights]) for side, edge in edges.items()}
            members = [
                (side, "way", self.way(edge, type="line_thin", subtype="dashed"))
                for side, edge in edges.items()
            ]
            members += [
                ("regulatory_element", "relation", e) for e in (elements or {}).get(lane.id, ())
            ]
            self.relation(lane.id, members, type="lanelet", **tags)
        return self

    def way(self, points, **tags):
        keys = [tuple(point) for point in (np.round(points, 3) + 0.0).tolist()]
        nodes = tuple(self._nodes.setdefault(key, len(self._nodes) + 1) for key in keys)
        known = self._ways.get(nodes) or self._ways.get(nodes[::-1])
        if known is None:
            known = self._ways[nodes[:: 1 if len(self._ways) % 2 else -1]] = (
                len(self._ways) + 1,
                tags,
            )
        return known[0]

    def relation(self, name, members, **tags):
        rows = "".join(
            f'<member role="{role}" type="{of}" ref="{ref}"/>' for role, of, ref in members
        )
        self._relations.append(f'<relation id="{name}">{rows}{_tags(tags)}</relation>')

    def text(self):
        nodes = [
            f'<node id="{n}" lat="" lon="">{_tags(dict(zip(_AXES, point)))}</node>'
            for point, n in self._nodes.items()
        ]
        ways = [
            f'<way id="{n}">'
            + "".join(f'<nd ref="{node}"/>' for node in refs)
            + f"{_tags(tags)}</way>"
            for refs, (n, tags) in self._ways.items()
        ]
        return "\n".join(["<osm>", *nodes, *ways, *self._relations, "</osm>"])


def _tags(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
