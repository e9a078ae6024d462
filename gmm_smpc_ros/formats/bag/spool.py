"""Holds the messages that were read from a bag: a few in memory, and more on disk."""

import tempfile
import weakref
from collections.abc import Callable
from functools import partial
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.bag.storage import stored_size

IN_MEMORY = 200_000_000
"""Bytes beyond which the messages move to a file in the temporary folder."""
MAX_GROWTH = 2_000_000_000
"""Bytes by which the messages may exceed their bag's files. Only a compressed bag's can."""


class Spool:
    """Takes the messages of one bag, and gives each back when it is asked for."""

    def __init__(self, bag: Path) -> None:
        self._bag, self._size, self._limit = bag, 0, stored_size(bag) + MAX_GROWTH
        # Unbuffered, so that a full disk shows here, and not as the file is closed.
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY, buffering=0)
        weakref.finalize(self, self._file.close)

    def keep(self, data: bytes) -> Callable[[], bytes]:
        """Store a message, and give the function that fetches it."""
        start, self._size = self._size, self._size + len(data)
        if self._size > self._limit:
            cause = f"grows by more than {MAX_GROWTH / 1e9:g} GB as our topics are unpacked"
            raise InputError(self._bag, "bag", cause)
        try:
            self._file.seek(start)
            self._file.write(data)
            complete = self._file.tell() == self._size
        except OSError:
            complete = False
        if not complete:
            cause = f"does not fit into {tempfile.gettempdir()}; set TMPDIR to a larger folder"
            raise InputError(self._bag, "bag", cause)
        return partial(self._fetch, start, len(data))

    def _fetch(self, start: int, size: int) -> bytes:
        self._file.seek(start)
        return self._file.read(size)
