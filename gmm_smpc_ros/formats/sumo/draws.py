"""Seeded drives through the generated junctions. Nothing here depends on the planner."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.sumo.configuration import SumoScenario, build_scenario, depart
from gmm_smpc_ros.formats.sumo.junctions import (
    KINDS,
    Layout,
    build_network,
    document,
    draw_layout,
    element,
)
from gmm_smpc_ros.formats.sumo.network import Network, parse_network
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.simulation.sumo.session import Session, Setup
from gmm_smpc_ros.world.vehicle import EGO_ID

IGNORING_EVERY = 4
"""In one round of the six kinds out of so many, all drivers ignore the ego in the junction."""

_LAYOUTS = 15
"""Of each kind, for one seed. It shares no factor with IGNORING_EVERY."""
_ARRIVAL = 25.0  # m beyond the junction
_DEPARTURE = (20.0, 60.0)  # s; by then the traffic has built up, and a light is in any phase
_PERIOD = 120.0  # s after the departure, at which the traffic starts over
_TIME_LIMIT = 300.0  # s; a queue on a minor road can take minutes
_FLOW = (100.0, 400.0)  # vehicles per hour, on each arm
_WALKERS = 240.0  # per hour, over all crosswalks
_TYPES = {"passenger": 0.82, "delivery": 0.08, "truck": 0.05, "motorcycle": 0.05}
"""The share of each of SUMO's vehicle classes."""


@dataclass(frozen=True)
class Draw:
    """One drive of a seed. It does not depend on how many others are drawn."""

    seed: int
    number: int

    @property
    def kind(self) -> str:
        """The kind of junction."""
        return KINDS[self.number % len(KINDS)]

    @property
    def ignored(self) -> bool:
        """Whether the drivers ignore the ego in the junction."""
        return self._round % IGNORING_EVERY == IGNORING_EVERY - 1

    @property
    def labels(self) -> dict[str, str]:
        """Its columns in a table. They are the same for every seed."""
        return {"junction": self.kind, "drivers": "ignoring" if self.ignored else "attentive"}

    def scenario(self) -> SumoScenario:
        """The scenario `sumo:SEED:NUMBER`."""
        name = f"sumo:{self.seed}:{self.number}"
        for package in ("libsumo", "sumo"):
            require_extra(package, "sumo", name)
        layout, text, network = _junction(self.seed, self.kind, self._round % _LAYOUTS)
        random = np.random.default_rng([self.seed, self.number])
        start = round(random.uniform(*_DEPARTURE), 1)
        journeys, period = [_ego(layout, start, random)], start + _PERIOD
        traffic = [
            *_vehicles(layout, period, self.ignored, random),
            *_walkers(layout, period, random),
        ]
        journeys += _repeated(traffic, period, start + _TIME_LIMIT)
        journeys.sort(key=lambda journey: float(journey.attrib["depart"]))
        options = {
            "net-file": "net.xml",
            "route-files": "routes.xml",
            "end": start + _TIME_LIMIT,
            "seed": random.integers(2**31),
            "no-warnings": "true",
            "xml-validation": "never",
        }
        files = {
            name: document("configuration", [element(k, value=v) for k, v in options.items()]),
            "net.xml": text,
            "routes.xml": document("routes", [*_types(), *journeys]),
        }
        setup = Setup(Path(name), EGO_ID, files)
        with closing(Session(setup)) as session:
            return build_scenario(name, setup, network, depart(session), _ARRIVAL)

    @property
    def _round(self) -> int:
        return self.number // len(KINDS)


def sumo_draw(seed: int, number: int) -> SumoScenario:
    """The scenario of one draw."""
    return Draw(seed, number).scenario()


@lru_cache(maxsize=len(KINDS) * _LAYOUTS)
def _junction(seed: int, kind: str, number: int) -> tuple[Layout, str, Network]:
    layout = draw_layout(kind, np.random.default_rng([seed, KINDS.index(kind), number, 1]))
    text = build_network(layout)
    return layout, text, parse_network(text, kind)


def _types() -> Iterator[Element]:
    car = VehicleParameters()
    # As the ego's driver, SUMO's is at its best: it does not dawdle, and drives at the limit.
    yield element(
        "vType",
        id=EGO_ID,
        length=car.length,
        width=car.width,
        accel=car.acceleration_limits[1],
        decel=-car.acceleration_limits[0],
        sigma=0,
        speedDev=0,
    )
    for name in _TYPES:
        yield element("vType", id=name, vClass=name)


def _ego(layout: Layout, start: float, random: np.random.Generator) -> Element:
    trip = _trip(layout, int(random.choice(layout.ego_arms)), random)
    return element("trip", id=EGO_ID, type=EGO_ID, depart=start, arrivalPos=_ARRIVAL, **trip)


def _vehicles(
    layout: Layout, end: float, ignoring: bool, random: np.random.Generator
) -> Iterator[Element]:
    blind = [element("param", key="junctionModel.ignoreIDs", value=EGO_ID)] if ignoring else []
    for arm in range(len(layout.bearings)):
        for k, time in enumerate(_times(random.uniform(*_FLOW), end, random)):
            yield element(
                "trip",
                *blind,
                id=f"{arm}.{k}",
                type=random.choice(list(_TYPES), p=list(_TYPES.values())),
                depart=time,
                speedFactor=round(random.uniform(0.85, 1.15), 2),
                **_trip(layout, arm, random),
            )


def _walkers(layout: Layout, end: float, random: np.random.Generator) -> Iterator[Element]:
    for k, time in enumerate(_times(_WALKERS, end, random) if layout.crosswalks else ()):
        start, goal = random.choice(len(layout.bearings), 2, replace=False)
        walk = element("walk", start=f"in{start}", to=f"out{goal}", arrivalPos=5)
        yield element("person", walk, id=k, depart=time, departPos=-8)


def _repeated(journeys: list[Element], period: float, end: float) -> Iterator[Element]:
    """The journeys, and their like after each period, so that the traffic never thins out."""
    yield from journeys
    for lap, journey in product(range(1, math.ceil(end / period)), journeys):
        depart = round(float(journey.attrib["depart"]) + lap * period, 1)
        changed = {"id": f"{journey.attrib['id']}.{lap}", "depart": depart}
        yield element(journey.tag, *journey, **journey.attrib | changed)


def _trip(layout: Layout, arm: int, random: np.random.Generator) -> dict[str, str]:
    goal = random.choice([other for other in range(len(layout.bearings)) if other != arm])
    return {"start": f"in{arm}", "to": f"out{goal}", "departLane": "best", "departSpeed": "max"}


def _times(per_hour: float, end: float, random: np.random.Generator) -> list[float]:
    """The arrivals of a Poisson process."""
    return sorted(random.uniform(0, end, random.poisson(per_hour * end / 3600)).round(1).tolist())
