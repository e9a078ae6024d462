"""The signs and lights of an OpenDRIVE road, and the lanes that each is meant for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from gmm_smpc_ros.formats.opendrive.records import Steps, number
from gmm_smpc_ros.formats.opendrive.road import Road
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.formats.signs import SIGN_KINDS, SPEED_SIGNS, SPEED_UNITS
from gmm_smpc_ros.world.rules import LineKind

_NOT_FOR_CARS = {"1000002", "1000007", "1000013"}
"""The catalogue's lights for pedestrians and cyclists."""
_ENDS_OF_LIMITS = {"274.2", "278", "282"}
_PAINTED_LINE = "294"
_PAINT_REACH = 30.0
"""Metres from a signal within which a painted line is where to wait for it."""
_MEANINGS = {"stop": LineKind.STOP, "yield": LineKind.GIVE_WAY, "4way": LineKind.ALL_WAY_STOP}
"""By the `semantics` of version 1.8, which are the same in all countries."""
_MAX_SIGNALS = 2000
"""On one road."""


@dataclass(frozen=True)
class _Signal:
    """A signal, or a reference to one, at its place on a road."""

    s: float
    orientation: str | None
    validity: list[list[float]]
    kind: LineKind | None
    name: str
    limit: float | None
    is_paint: bool


@dataclass(frozen=True)
class Facing:
    """What the drivers of one lane number, in one direction, see along a road."""

    way: int
    """1 towards rising s, and otherwise -1."""
    signs: Steps[tuple[float, float] | None]
    """The s and the limit of the last speed sign, by `way * s`."""
    lines: list[tuple[float, LineKind, str]]
    """Where to wait, for what, and for which light."""


class Catalogue:
    """All signals of a file by id, and the controllers that switch them."""

    def __init__(self, root: Element) -> None:
        self.signals = {signal.get("id"): signal for signal in root.findall("road/signals/signal")}
        self.groups = {
            control.get("signalId", ""): f"controller_{controller.get('id')}"
            for controller in root.findall("controller")
            for control in controller.findall("control")
        }


class RoadSignals:
    """The signals that stand on one road, or that it refers to."""

    def __init__(self, road: Road, catalogue: Catalogue, remarks: Remarks) -> None:
        self._road = road
        self._signals = list(_read(road, catalogue, remarks))
        self._facing: dict[tuple[int, bool], Facing] = {}
        self.speed_signs = sorted(signal.s for signal in self._signals if signal.limit)
        """The s of each."""

    def facing(self, lane: int, forward: bool) -> Facing:
        """What is meant for a lane."""
        if (lane, forward) not in self._facing:
            seen = [signal for signal in self._signals if self._faces(signal, lane, forward)]
            way = 1 if forward else -1
            signs = ((way * sign.s, (sign.s, sign.limit)) for sign in seen if sign.limit)
            self._facing[lane, forward] = Facing(way, Steps(signs, None), list(_lines(seen)))
        return self._facing[lane, forward]

    def _faces(self, signal: _Signal, lane: int, forward: bool) -> bool:
        if signal.validity and not any(low <= lane <= high for low, high in signal.validity):
            return False
        # CARLA's towns give a junction's one-way roads a validity, and either orientation.
        named = bool(signal.validity) and self._road.in_junction
        return named or signal.orientation != ("-" if forward else "+")


def _lines(signals: list[_Signal]) -> Iterator[tuple[float, LineKind, str]]:
    painted = [signal.s for signal in signals if signal.is_paint]
    for signal in signals:
        if signal.kind:
            gap, paint = min(((abs(s - signal.s), s) for s in painted), default=(math.inf, 0.0))
            yield paint if gap < _PAINT_REACH else signal.s, signal.kind, signal.name


def _read(road: Road, catalogue: Catalogue, remarks: Remarks) -> Iterator[_Signal]:
    places = road.element.findall("signals/signal")
    places += road.element.findall("signals/signalReference")
    if len(places) > _MAX_SIGNALS:
        raise ValueError(f"signals: are more than the limit of {_MAX_SIGNALS}")
    for place in places:
        name = place.get("id", "")
        with remarks.piece(f"road {road.id:.30}: {place.tag} {name}"):
            element = place if place.tag == "signal" else catalogue.signals.get(name)
            if element is None:
                raise ValueError("refers to a signal that is not in the file")
            code = element.get("type", "")
            code = code.replace(".", "") if code.startswith("1.000.") else code
            limit = _limit(element, code)
            kind = None if limit else _kind(element, code)
            if not (kind or limit or code == _PAINTED_LINE):
                remarks.unread[f"signal of type {code or 'none':.40}"] += 1
                continue
            ranges = place.findall("validity")
            yield _Signal(
                s=min(max(number(place, "s"), 0.0), road.length),
                orientation=place.get("orientation"),
                validity=[sorted(number(r, end) for end in ("fromLane", "toLane")) for r in ranges],
                kind=kind,
                name=catalogue.groups.get(name, name) if kind is LineKind.LIGHT else "",
                limit=limit,
                is_paint=code == _PAINTED_LINE,
            )


def _kind(signal: Element, code: str) -> LineKind | None:
    if signal.get("dynamic") == "yes" and code not in _NOT_FOR_CARS:
        return LineKind.LIGHT
    meanings = (one.get("type", "") for one in signal.findall("semantics/priority"))
    return next(filter(None, map(_MEANINGS.get, meanings)), SIGN_KINDS.get(code))


def _limit(signal: Element, code: str) -> float | None:
    """The m/s that a speed sign allows; infinite for one that ends a limit."""
    meanings = {speed.get("type"): speed for speed in signal.findall("semantics/speed")}
    stated = meanings.get("maximum", meanings.get("zone", signal if code in SPEED_SIGNS else None))
    if stated is None:
        ends = code in _ENDS_OF_LIMITS or meanings.keys() & {"maximumEnd", "zoneEnd"}
        return math.inf if ends else None
    unit = stated.get("unit") or ("mph" if code.startswith("R") else "km/h")
    value = number(stated, "value", 30.0 if code == "274.1" else None)
    if value <= 0 or unit not in SPEED_UNITS:
        raise ValueError(f"value: {value:g} {unit:.40} is no speed limit")
    return value * SPEED_UNITS[unit]
