"""The message types that bags hold, known without ROS."""

import functools
import struct
from pathlib import Path

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

import gmm_smpc_ros
from gmm_smpc_ros.formats.messages import SECOND


@functools.cache
def typestore() -> Typestore:
    """The standard types, and ours. Humble's bags do not embed theirs, so we bring our own."""
    # The build puts the definitions into the package; a checkout has them beside it.
    packages = [Path(folder) for folder in gmm_smpc_ros.__path__]
    folders = [folder / "msg" for folder in (*packages, packages[0].parent)]
    definitions = next(files for folder in folders if (files := sorted(folder.glob("*.msg"))))
    types = {}
    for file in definitions:
        types.update(get_types_from_msg(file.read_text(), f"gmm_smpc_ros/msg/{file.stem}"))
    store = get_typestore(Stores.ROS2_KILTED)
    store.register(types)
    return store


def raw_stamp(data: bytes) -> int:
    """The stamp of a serialised message that starts with a header."""
    # CDR starts with four bytes, of which the second gives the byte order.
    little_endian = data[1:2] == b"\x01"
    seconds, nanoseconds = struct.unpack_from("<iI" if little_endian else ">iI", data, 4)
    return int(seconds * SECOND + nanoseconds)
