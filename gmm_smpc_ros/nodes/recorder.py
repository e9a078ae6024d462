"""The `recorder` node: writes the stack's topics to a rosbag2 bag."""

import time
from pathlib import Path
from typing import Any

from rclpy.qos import ReliabilityPolicy

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag.writer import BagWriter
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes.base import StackNode, message_class, qos
from gmm_smpc_ros.parameters.operation import RecorderOptions

_BACKLOG = 10_000
"""Messages queued on each topic, so that none is lost while the other nodes have the processor."""
_QUIET_SECONDS, _DRAIN_SECONDS = 0.2, 6.0
"""The bag is closed once no message has come for the first, or at the latest after the second."""


class RecorderNode(StackNode):
    """Stores messages as the bytes that they came as, good or bad. It ends if it cannot write."""

    ROLE = "recorder"
    OPTIONS = RecorderOptions
    BACKGROUND = True

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._bag = BagWriter(Path(self.options.bag), self.get_namespace())
        self._last_heard = 0.0
        self._failure: InputError | None = None
        self._unmatched = [topic for topic in topics.RECORDED if topic.sensor]
        for topic in topics.RECORDED:
            if not topic.sensor:
                self._record(topic, best_effort=False)
        self._matcher = self.every(0.05, self._match_sensors)
        self.every(0.5, self._bag.flush)

    def report_exception(self, error: Exception) -> None:
        if isinstance(error, InputError):  # only the bag raises one
            self._failure, self.finished = error, True
        else:
            super().report_exception(error)

    def close(self) -> None:
        """Write what is still queued, and finish the bag; or raise what has ended it early."""
        assert self.executor is not None
        self._last_heard = began = time.monotonic()
        while time.monotonic() < min(self._last_heard + _QUIET_SECONDS, began + _DRAIN_SECONDS):
            self.executor.spin_once(timeout_sec=_QUIET_SECONDS / 4)
            if self._failure:
                raise self._failure
        self._bag.close()
        super().close()

    def _record(self, topic: Topic[Any], *, best_effort: bool) -> None:
        def write(data: bytes) -> None:
            self._last_heard = time.monotonic()
            self._bag.write(topic, data)

        profile = qos(topic, _BACKLOG, best_effort=best_effort)
        callback = self.guarded(write)
        self.create_subscription(message_class(topic), topic.name, callback, profile, raw=True)

    def _match_sensors(self) -> None:
        """Subscribe as reliably as the publishers allow, once there are some."""
        for topic in list(self._unmatched):
            if found := self.get_publishers_info_by_topic(self.resolve_topic_name(topic.name)):
                offers = {publisher.qos_profile.reliability for publisher in found}
                self._record(topic, best_effort=ReliabilityPolicy.BEST_EFFORT in offers)
                self._unmatched.remove(topic)
        if not self._unmatched:
            self._matcher.cancel()
