"""What a map's reader leaves out, and why. One broken piece does not cost the whole map."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from gmm_smpc_ros.errors import InputError

_MAX_WARNINGS = 5
"""More would bury a command's own output."""

_logger = logging.getLogger(__name__)


class Remarks:
    """Collects the faults of one map file, and counts what is sound but is not read."""

    def __init__(self, source: object, *, warns: bool = True) -> None:
        self.source, self._warns = source, warns
        self.faults: dict[str, str] = {}
        """What was done about each fault, by its `piece: field: cause`."""
        self.unread: Counter[str] = Counter()

    def fault(self, *parts: object, outcome: str) -> None:
        """Note a fault of the file."""
        self.faults.setdefault(f"{InputError(*parts)!s:.300}", outcome)

    @contextmanager
    def piece(self, name: str) -> Iterator[None]:
        """Leave a piece out if reading it raises a ValueError."""
        try:
            yield
        except ValueError as error:
            self.fault(f"{name:.80}", error, outcome="it is left out")

    def refusal(self, cause: str) -> InputError:
        """The error for a map of which nothing is left. It names the first fault."""
        return InputError(self.source, cause, next(iter(self.faults), ""))

    def lines(self) -> list[str]:
        """A line for each fault."""
        return [f"{fault}; {outcome}" for fault, outcome in self.faults.items()]

    def warn(self) -> None:
        """Log the first faults."""
        lines = self.lines() if self._warns else []
        if (more := len(lines) - _MAX_WARNINGS) > 1:
            lines[_MAX_WARNINGS:] = [f"has {more} more faults, which `gmm-smpc map` lists"]
        for line in lines:
            _logger.warning("%s: %s", self.source, line)
