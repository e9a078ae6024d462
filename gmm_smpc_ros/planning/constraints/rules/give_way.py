"""Giving way: at a sign, by a rule, on a turn at a green light, and in turn at an all-way stop."""

from collections.abc import Iterator

from gmm_smpc_ros.planning.constraints.blockage import Rank
from gmm_smpc_ros.planning.constraints.rules.approach import Approach, Hold
from gmm_smpc_ros.planning.constraints.rules.crosswalks import about_to_cross
from gmm_smpc_ros.planning.constraints.rules.priority import JUNCTION, Priority, waiting_place
from gmm_smpc_ros.planning.constraints.rules.route import LineAt
from gmm_smpc_ros.planning.constraints.rules.watch import Watch, WatchedRule
from gmm_smpc_ros.world.rules import LineKind


class GiveWay(WatchedRule[LineAt]):
    """Waits at the line until the ego can cross without making anybody with priority brake."""

    def places(self, approach: Approach) -> Iterator[LineAt]:
        return (at for at in approach.lines(behind=JUNCTION) if at.line.gives_way_to)

    def watch(self, at: LineAt, approach: Approach) -> Watch:
        route, settings = approach.route, approach.settings
        return Watch(
            waiting_place(at, route, settings),
            Priority(at.line.gives_way_to, at.distance, route, settings),
            "give way to",
            route.lane_map[at.line.lane].speed_limit,
            _likely if at.line.kind is LineKind.ALL_WAY_STOP else _possible,
        )


def _possible(approach: Approach) -> Iterator[Hold]:
    """All that could leave the ego standing among the lanes with priority."""
    yield from approach.obstructions()
    yield from about_to_cross(approach)


def _likely(approach: Approach) -> Iterator[Hold]:
    """At an all-way stop, nobody comes at speed upon an ego that has to wait in the junction."""
    return approach.obstructions(Rank.CONTACT)
