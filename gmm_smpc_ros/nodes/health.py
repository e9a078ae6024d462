"""What a node says about itself on /diagnostics and in its log."""

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from gmm_smpc_ros.formats.topics import DIAGNOSTICS

_HOLD = 2.0
"""Wall seconds for which a fault stays on show after it last occurred."""
_MAX_FAULTS = 12
"""Further faults are counted, but not listed, so that a flood of them stays cheap."""


class Health:
    """The node's recent faults, and any `values` that it wants to show."""

    def __init__(self, node: Node) -> None:
        self.values: dict[str, Any] = {"faults": 0}
        self._node = node
        self._faults: dict[str, tuple[bytes, float]] = {}
        """By its text, each fault's level and the wall time until which it is shown."""
        self._publisher = node.create_publisher(DiagnosticArray, DIAGNOSTICS.name, 100)

    def warn(self, text: str) -> None:
        """Report something that the node has coped with. A repeat of `text` is only counted."""
        self._report(text, DiagnosticStatus.WARN)

    def error(self, text: str) -> None:
        """Report something that makes the car brake."""
        self._report(text, DiagnosticStatus.ERROR)

    def publish(self) -> None:
        """Send the present state."""
        now = time.monotonic()
        self._faults = {text: fault for text, fault in self._faults.items() if fault[1] > now}
        status = DiagnosticStatus(
            level=max((level for level, _ in self._faults.values()), default=DiagnosticStatus.OK),
            name=f"{self._node.get_namespace()}/{self._node.get_name()}".lstrip("/"),
            message="; ".join(self._faults) or "ok",
            hardware_id="gmm_smpc_ros",
            values=[KeyValue(key=key, value=str(value)) for key, value in self.values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)

    def _report(self, text: str, level: bytes) -> None:
        self.values["faults"] += 1
        new = text not in self._faults
        if new and len(self._faults) >= _MAX_FAULTS:
            return
        self._faults[text] = level, time.monotonic() + _HOLD
        if not new:
            return
        # rclpy ties each line that logs to one severity.
        if level == DiagnosticStatus.ERROR:
            self._node.get_logger().error(text)
        else:
            self._node.get_logger().warning(text)
        self.publish()
