"""Lines that are typed into the terminal from which a launch was started."""

import os
from contextlib import suppress


def typed_lines() -> list[str]:
    """Those since the last call, without waiting. A job in the background gets none."""
    # A launcher gives its nodes no standard input. Whole lines need no change to the terminal's
    # mode, which a node that is killed could not undo.
    with suppress(OSError):
        terminal = os.open("/dev/tty", os.O_RDONLY | os.O_NONBLOCK)
        try:
            if os.tcgetpgrp(terminal) == os.getpgrp():
                return os.read(terminal, 1024).decode(errors="replace").splitlines()
        finally:
            os.close(terminal)
    return []
