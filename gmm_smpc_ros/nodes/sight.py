"""A stage's optional inputs on what is unseen: the visible area, and a prediction's notes."""

from typing import Any

import shapely

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.notes import Notes, RecentNotes
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import Inbox, Input
from gmm_smpc_ros.world.mixture import Prediction


class VisibleInput:
    """What the sensors see at each tick."""

    def __init__(self, node: StageNode[Any]) -> None:
        self._node = node
        self._inbox = node.inbox(topics.VISIBLE, optional=True)

    def missing(self, stamp: int) -> list[Input]:
        """What a tick should still wait for."""
        return self._node.awaits(self._inbox, stamp)

    def take(self, stamp: int) -> tuple[shapely.Geometry | None, str]:
        """`Scene.visible`, and a fault if a source that sends it has no recent one."""
        self._node.take(self._inbox, stamp)
        area = self._inbox.newest(stamp)
        if area is None and self._inbox.heard:
            self._node.health.warn(fault := f"{topics.VISIBLE.name}: has no recent area")
            return None, fault
        return area, ""


class NotesInput:
    """What `prediction_notes` adds to each prediction. Without it, every road user is certain."""

    def __init__(self, node: StageNode[Any]) -> None:
        self._node, self._recent = node, RecentNotes(node.max_age)
        # Not the node's own inbox: it is the prediction that counts as stale.
        self._inbox: Inbox[Notes] = Inbox(topics.NOTES.name, node.max_age, optional=True)
        node.gather(topics.NOTES, self._put)

    def missing(self, stamp: int) -> list[Input]:
        """What a tick should still wait for."""
        return self._node.awaits(self._inbox, stamp)

    def on(self, stamp: int, prediction: Prediction) -> Prediction:
        """The prediction of a stamp, with its notes."""
        self._inbox.advance(self._node.stamp)
        return self._recent.on(stamp, prediction)

    def _put(self, stamp: int, notes: Notes | None) -> None:
        self._inbox.put(stamp, notes)
        self._recent.put(stamp, notes or {})
