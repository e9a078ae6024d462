"""Writes a lane map as OpenDRIVE, so that tests need nobody else's maps."""

import numpy as np

_JUNCTIONS = 10_000


def opendrive_text(lane_map, shift=(0.0, 0.0)):
    """Each lane as a one-lane road of short straight pieces, and each fork as a junction."""
    numbers = {lane.id: number for number, lane in enumerate(lane_map, 1)}
    before = {ahead: lane for lane in lane_map for ahead in lane.successors}
    roads = [_road(lane, numbers, before.get(lane.id), shift) for lane in lane_map]
    forks = [_junction(lane, numbers) for lane in lane_map if len(lane.successors) > 1]
    header = '<header revMajor="1" revMinor="4"/>'
    body = "\n".join([header, *roads, *forks])
    return f'<?xml version="1.0"?>\n<OpenDRIVE>\n{body}\n</OpenDRIVE>'


def _road(lane, numbers, before, shift):
    number, links, lane_links = numbers[lane.id], "", ""
    if before is not None:
        behind = numbers[before.id]
        links += f'<predecessor elementType="road" elementId="{behind}" contactPoint="end"/>'
        lane_links += '<predecessor id="-1"/>'
    if len(lane.successors) == 1:
        ahead = numbers[lane.successors[0]]
        links += f'<successor elementType="road" elementId="{ahead}" contactPoint="start"/>'
        lane_links += '<successor id="-1"/>'
    elif lane.successors:
        links += f'<successor elementType="junction" elementId="{_JUNCTIONS + number}"/>'
    fork = _JUNCTIONS + numbers[before.id] if before and len(before.successors) > 1 else -1
    steps = np.diff(lane.centre.points, axis=0)
    pieces = "".join(
        f'<geometry s="{s}" x="{x}" y="{y}" hdg="{np.arctan2(dy, dx)}" length="{np.hypot(dx, dy)}">'
        "<line/></geometry>"
        for s, (x, y), (dx, dy) in zip(lane.centre.distances, lane.centre.points + shift, steps)
    )
    return f"""<road id="{number}" length="{lane.centre.length}" junction="{fork}">
<link>{links}</link><planView>{pieces}</planView>
<lanes><laneOffset s="0" a="{lane.width / 2}" b="0" c="0" d="0"/><laneSection s="0">
<center><lane id="0" type="none"/></center>
<right><lane id="-1" type="driving"><link>{lane_links}</link>
<width sOffset="0" a="{lane.width}" b="0" c="0" d="0"/></lane></right>
</laneSection></lanes></road>"""


def _junction(lane, numbers):
    connections = "".join(
        f'<connection id="{index}" incomingRoad="{numbers[lane.id]}" contactPoint="start" '
        f'connectingRoad="{numbers[ahead]}"><laneLink from="-1" to="-1"/></connection>'
        for index, ahead in enumerate(lane.successors)
    )
    return f'<junction id="{_JUNCTIONS + numbers[lane.id]}">{connections}</junction>'


def lane(number, inner="", kind="driving", width='a="3"', **attributes):
    """A `lane` element, 3 m wide unless `width` gives other coefficients."""
    size = f'<width sOffset="0" {width}/>' if width else ""
    return f'<lane id="{number}" type="{kind}" {_attributes(attributes)}>{size}{inner}</lane>'


def section(*lanes, s=0, **attributes):
    """The reader takes a lane's side from its number, so all may stand under `right`."""
    right = f"<right>{''.join(lanes)}</right>"
    return f'<laneSection s="{s}" {_attributes(attributes)}>{right}</laneSection>'


def road(name, sections, inner="", pose=(0, 0, 0), length=100, shape="<line/>", **attributes):
    x, y, heading = pose
    geometry = (
        f'<geometry s="0" x="{x}" y="{y}" hdg="{heading}" length="{length}">{shape}</geometry>'
    )
    return (
        f'<road id="{name}" length="{length}" {_attributes(attributes)}>'
        f"<planView>{geometry}</planView><lanes>{sections}</lanes>{inner}</road>"
    )


def link(**ends):
    """Each end is a lane's number, or else the type, the id and the contact point of a road's."""
    keys = ("elementType", "elementId", "contactPoint")
    rows = (
        f"<{end} {_attributes({'id': to} if isinstance(to, int) else dict(zip(keys, to)))}/>"
        for end, to in ends.items()
    )
    return f"<link>{''.join(rows)}</link>"


def document(*parts):
    return f"<OpenDRIVE><header/>{''.join(parts)}</OpenDRIVE>"


def _attributes(values):
    return " ".join(f'{key}="{value}"' for key, value in values.items())
