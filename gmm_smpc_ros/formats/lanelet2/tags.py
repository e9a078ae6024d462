"""What Lanelet2's tags mean for a car, as in the library's German traffic rules."""

import math
import re

from gmm_smpc_ros.formats.lanelet2.file import OsmFile, Relation, Way
from gmm_smpc_ros.formats.signs import SPEED_UNITS
from gmm_smpc_ros.formats.xml_file import number_in

_FOR_CARS = {"", "road", "highway", "play_street", "exit"}
_YES, _NO = {"yes", "true", "1"}, {"no", "false", "0"}

# In km/h.
_SIGN_LIMITS = {"de274": "30", "de274_1": "30", "de310": "50"}
_SUBTYPE_LIMITS = {"highway": 130.0, "play_street": 7.0}
_URBAN_LIMIT, _NONURBAN_LIMIT = 50.0, 100.0


def is_for_cars(lanelet: Relation) -> bool:
    """A lanelet that names any participant is closed to those that it does not name."""
    if any(key.startswith("participant:") for key in lanelet.tags):
        return _for_a_car(lanelet, "participant") in _YES
    return lanelet.tags.get("subtype", "") in _FOR_CARS


def is_two_way(lanelet: Relation) -> bool:
    """Whether a car may drive it in both directions."""
    return (lanelet.tags.get("one_way") or _for_a_car(lanelet, "one_way")) in _NO


def is_conditional(element: Relation) -> bool:
    """Whether a rule holds only at times, such as in the wet. A light's state says that itself."""
    return element.tags.get("dynamic") in _YES and element.tags.get("subtype") != "traffic_light"


def elements_of(file: OsmFile, lanelet: Relation) -> list[Relation]:
    """The regulatory elements that always hold on a lanelet."""
    return [one for one in file.related(lanelet, "regulatory_element") if not is_conditional(one)]


def may_cross(way: Way, to_left: bool) -> bool:
    """Whether a line may be crossed towards its own left, or else towards its right."""
    tags = way.tags
    if stated := tags.get("lane_change:left" if to_left else "lane_change:right"):
        return stated in _YES
    if stated := tags.get("lane_change"):
        return stated in _YES
    painted = tags.get("type") in ("line_thin", "line_thick")
    return painted and tags.get("subtype", "").split("_")[-1 if to_left else 0] == "dashed"


def speed_limit(file: OsmFile, lanelet: Relation) -> float:
    """In m/s: by a sign, or else by the lanelet's own tag, or else by its subtype and location."""
    stated = []
    for element in elements_of(file, lanelet):
        if element.tags.get("subtype") == "speed_limit":
            signs = [way.tags.get("subtype", "") for way in file.ways(element, "refers")]
            stated += [(element, code) for code in (element.tags.get("sign_type"), *signs)]
    stated += [(lanelet, _for_a_car(lanelet, "speed_limit") or lanelet.tags.get("speed_limit"))]
    for relation, text in stated:
        if text and 0 < (limit := _speed(text)) < math.inf:
            return limit
        if text:
            cause = f"{text!r:.40} is no speed limit"
            file.remarks.fault(relation.name, cause, outcome="it is ignored")
    usual = _NONURBAN_LIMIT if lanelet.tags.get("location") == "nonurban" else _URBAN_LIMIT
    return _SUBTYPE_LIMITS.get(lanelet.tags.get("subtype", ""), usual) / 3.6


def _for_a_car(relation: Relation, key: str) -> str | None:
    return relation.tags.get(f"{key}:vehicle:car") or relation.tags.get(f"{key}:vehicle")


def _speed(text: str) -> float:
    """The m/s of a sign's code, or of a number. That is in km/h, unless it names its unit."""
    text = _SIGN_LIMITS.get(text, text).strip().lower()
    match = re.fullmatch(r"(?:de274(?:_1)?-)?([\d.]+(?:e[-+]?\d+)?)\s*([a-z/]*)", text)
    return (
        number_in(match[1]) * SPEED_UNITS.get(match[2] or "km/h", math.nan) if match else math.nan
    )
