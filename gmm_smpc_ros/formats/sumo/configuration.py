"""A `.sumocfg` as a scenario: its network, and the journey of the vehicle that we take over."""

import gzip
import logging
import math
import zlib
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.sumo.network import Arrows, Network, read_network
from gmm_smpc_ros.formats.sumo.route import (
    follow_edges,
    gate,
    highest_limit,
    lights_near,
    other_levels,
    tight_turnarounds,
)
from gmm_smpc_ros.formats.text import MEGABYTE
from gmm_smpc_ros.formats.xml_file import number_in, read_xml_text
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.simulation.sumo.session import Session, Setup
from gmm_smpc_ros.simulation.sumo.traffic import World, road_user
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.routing import NoRoute
from gmm_smpc_ros.world.vehicle import Vehicle

_logger = logging.getLogger(__name__)

SUFFIX = ".sumocfg"

_SHORT = 3.0
"""Metres short of its arrival from which the ego's front has arrived. SUMO removes a vehicle of
its own at the arrival, which it must be seen to reach before."""
_LIGHT_RANGE = 150.0  # m from the route, within which lights are reported
_WAITING, _CRAWL = 300.0, 2.0  # s and m/s that make the time limit, unless the file has an end


@dataclass(frozen=True, eq=False, kw_only=True)
class SumoScenario(Scenario):
    """A scenario whose traffic SUMO drives."""

    world: World


@dataclass(frozen=True)
class Departure:
    """What SUMO has settled for the ego by the time that it is on the road."""

    ego: Vehicle
    edges: tuple[str, ...]
    vehicle_class: str
    top_speed: float
    time_left: float
    """Until the configuration's end; infinite if it has none."""
    arrows: Arrows
    """From all of SUMO's programmes, also those that the network's file does not hold."""


def read_configuration(path: Path, ego: str) -> SumoScenario:
    """The drive of the vehicle `ego`. SUMO runs up to its departure, to learn its route."""
    require_extra("libsumo", "sumo", path)
    if "<!ENTITY" in read_xml_text(path, MEGABYTE):
        raise InputError(path, "declares XML entities, which are not read")
    setup = Setup(path, ego)
    with closing(Session(setup, quiet=True)) as session:
        with session.calling() as sumo:
            option = sumo.simulation.getOption
            network_file, coarse = option("net-file"), option("mesosim") == "true"
            lists = (option(name) for name in ("route-files", "additional-files", "load-state"))
            files = [Path(name.strip()) for names in lists for name in names.split(",") if name]
        if coarse:
            raise InputError(path, "mesosim", "should be false: its vehicles have no positions")
        definition = _definition(files, ego)
        if definition is None:
            cause = "is in none of its route files; name another with --set sumo_ego=ID"
            raise InputError(path, f"vehicle '{ego}'", cause)
        departure = depart(session)
    network = read_network(Path(network_file), departure.vehicle_class, departure.arrows)
    arrival = number_in(definition.get("arrivalPos"))
    return build_scenario(path.stem, setup, network, departure, arrival)


def depart(session: Session) -> Departure:
    """Run a fresh session up to the ego's departure."""
    session.run_to_departure()
    name = session.setup.ego
    with session.calling() as sumo:
        vehicle, end = sumo.vehicle, sumo.simulation.getEndTime()
        return Departure(
            road_user(vehicle, name),
            vehicle.getRoute(name)[vehicle.getRouteIndex(name) :],
            vehicle.getVehicleClass(name),
            vehicle.getMaxSpeed(name),
            end - sumo.simulation.getTime() if end >= 0 else math.inf,
            {
                (controller, index)
                for controller in sumo.trafficlight.getIDList()
                for programme in sumo.trafficlight.getAllProgramLogics(controller)
                for phase in programme.phases
                for index, letter in enumerate(phase.state)
                if letter == "s"
            },
        )


def build_scenario(
    name: str, setup: Setup, network: Network, departure: Departure, arrival: float
) -> SumoScenario:
    """`arrival` is SUMO's `arrivalPos`; NaN stands for the end of the route."""
    ego, edges = departure.ego, departure.edges
    culprit = setup.configuration, f"vehicle '{setup.ego}'"
    if closed := [e for e in edges if not network.usable.intersection(network.edges.get(e, ()))]:
        raise InputError(*culprit, f"may not use any lane of the edge {closed[0]} on its route")
    last = network.edges[edges[-1]][0]
    length, arrival = network.lane_map[last].centre.length, arrival * network.stretch[last]
    front = length + arrival if arrival < 0 else arrival if arrival < length else length
    goal = gate(network, edges[-1], max(front - _SHORT - ego.length / 2, 0.0))
    try:
        route = follow_edges(network, edges, ego, goal)
    except NoRoute as error:
        raise InputError(*culprit, error) from None
    for edge in tight_turnarounds(network, edges):
        _logger.warning("%s: the ego has no room to turn round after the edge %s", name, edge)
    line, fastest = Polyline(route), highest_limit(network, edges)
    world = World(setup, lights_near(network, route, _LIGHT_RANGE), other_levels(network, edges))
    return SumoScenario(
        name,
        network.lane_map,
        ego,
        route,
        Goal(goal).on_last_pass(line),
        traffic=(),
        time_limit=min(departure.time_left, _WAITING + line.length / _CRAWL),
        parameters=_parameters(ego, min(fastest, departure.top_speed)),
        outside=world.start,
        world=world,
    )


def _parameters(ego: Vehicle, cruise_speed: float) -> dict[str, Any]:
    """The size of SUMO's vehicle, with axles in proportion, and the speed that its roads allow."""
    usual = VehicleParameters()
    scale = ego.length / usual.length
    return {
        "length": ego.length,
        "width": ego.width,
        "l_f": usual.l_f * scale,
        "l_r": usual.l_r * scale,
        "cruise_speed": cruise_speed,
        "speed_limits": (0.0, max(usual.speed_limits[1], cruise_speed, ego.speed)),
    }


def _definition(files: Iterable[Path], ego: str) -> Mapping[str, str] | None:
    """The attributes of the ego, or of its flow. Else SUMO might run a whole day to find none."""
    flow = ego.rpartition(".")[0]
    names = {"vehicle": ego, "trip": ego, "flow": flow}
    pending = list(dict.fromkeys(files))
    for path in pending:
        try:
            with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
                for _, element in ElementTree.iterparse(file):
                    if element.tag in names and element.get("id") == names[element.tag]:
                        return dict(element.attrib)
                    if element.tag == "include":
                        included = (path.parent / element.get("href", "")).resolve()
                        pending += [] if included in pending else [included]
                    element.clear()
        except (OSError, EOFError, ValueError, zlib.error, ElementTree.ParseError) as error:
            raise InputError(path, f"cannot be read: {error}") from None
    return None
