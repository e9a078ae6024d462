"""Traffic lights. Stop signs take over from one whose state is unknown."""

from collections.abc import Iterator

from gmm_smpc_ros.planning.blockages.rules.approach import Approach, Approaches, Hold, Rule
from gmm_smpc_ros.planning.settings import STANDING
from gmm_smpc_ros.world.rules import SignalState, StopLine

_STOPPING = (SignalState.AMBER, SignalState.RED, SignalState.RED_AMBER)


class Lights(Rule):
    """Stops at red. At amber it stops if that is comfortable, and stands by the choice."""

    def __init__(self, approaches: Approaches) -> None:
        super().__init__(approaches)
        self._stops: dict[StopLine, bool] = {}
        """The last tick's choice at each light that was not green."""

    def holds(self, approach: Approach) -> Iterator[Hold]:
        before, self._stops = self._stops, {}
        for at in approach.lines():
            state = approach.signals.state(at.line)
            if state in _STOPPING:
                # A choice to go lapses only if something else has slowed the ego meanwhile.
                slow = approach.speed < STANDING
                began = before.get(at.line, slow or state is not SignalState.AMBER)
                self._stops[at.line] = approach.can_stop(at.distance, began=began)
                if self._stops[at.line]:
                    colour = state.value.replace("_", " and ")
                    yield Hold(at.distance, "stop at", f"{colour} light {at.line.signal}")
