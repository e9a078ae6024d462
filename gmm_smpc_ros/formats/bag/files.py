"""Reads one storage file of a bag: MCAP or sqlite3, compressed or not, whole or cut short."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import zstandard
from mcap import records
from mcap.reader import SeekingReader
from mcap.stream_reader import StreamReader

from gmm_smpc_ros.errors import InputError

SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
MAX_UNPACKED_FILE = 20_000_000_000
"""Bytes to which a compressed file may grow. It is unpacked into the temporary folder."""
MAX_UNPACKED_MESSAGE = 200_000_000

_ZSTD = b"\x28\xb5\x2f\xfd"
"""How compressed data begins. A message in CDR begins with a zero."""

Wanted = Callable[[str, str], bool]
"""Says from a topic's name and type whether to read it."""


class Channel(NamedTuple):
    """A topic, as a file describes it. What the file lacks is empty."""

    topic: str
    type: str
    serialisation: str
    qos: str
    """The offered profiles, in YAML."""
    definition: str


class Stored(NamedTuple):
    """One message in a bag."""

    channel: Channel
    log_time: int
    data: bytes


class StorageFile:
    """Iterate over it for the wanted messages. After that, `whole` says if they ended properly."""

    def __init__(self, path: Path, wanted: Wanted) -> None:
        self.path, self._wanted = path, wanted
        self.whole = True

    def __iter__(self) -> Iterator[Stored]:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                path = self._unpacked(Path(scratch)) if self.path.suffix == ".zstd" else self.path
                read = self._mcap(path) if path.suffix == ".mcap" else self._db3(path, scratch)
                for message in read:
                    yield self._checked(message)
            except InputError:
                raise
            except PermissionError as error:
                raise InputError(self.path, "bag", f"cannot be read: {error.strerror}") from None
            except Exception:  # a damaged file can make these libraries raise anything at all
                self.whole = False

    def _checked(self, message: Stored) -> Stored:
        channel = message.channel
        if channel.serialisation != "cdr":
            cause = f"is serialised as {channel.serialisation!r:.40}, and only 'cdr' is read"
            raise InputError(self.path, channel.topic, cause)
        if not message.data.startswith(_ZSTD):
            return message
        reader, blocks = zstandard.ZstdDecompressor().stream_reader(message.data), bytearray()
        while block := reader.read(1 << 17):
            blocks += block
            if len(blocks) > MAX_UNPACKED_MESSAGE:
                cause = f"has a message of over {MAX_UNPACKED_MESSAGE / 1e6:g} MB"
                raise InputError(self.path, channel.topic, cause)
        return message._replace(data=bytes(blocks))

    def _unpacked(self, scratch: Path) -> Path:
        """As much of the file as can be unpacked. Its own reader finds out if that is not all."""
        copy = scratch / self.path.stem
        try:
            with self.path.open("rb") as source, copy.open("wb") as target:
                reader = zstandard.ZstdDecompressor().stream_reader(source, read_across_frames=True)
                with suppress(zstandard.ZstdError):
                    while block := reader.read(1 << 17):
                        target.write(block)
                        if target.tell() > MAX_UNPACKED_FILE:
                            cause = f"unpacks to over {MAX_UNPACKED_FILE / 1e9:g} GB"
                            raise InputError(self.path, "bag", cause)
        except OSError as error:
            raise InputError(self.path, "bag", f"cannot be unpacked: {error.strerror}") from None
        return copy

    def _mcap(self, path: Path) -> Iterator[Stored]:
        with path.open("rb") as stream:
            try:
                reader = SeekingReader(stream, validate_crcs=True)
                summary = reader.get_summary()
            except Exception:  # the index comes last, so a file that was cut short has none
                summary, self.whole = None, False
            if not (summary and summary.chunk_indexes and summary.channels):
                stream.seek(0)
                yield from self._scan(StreamReader(stream, validate_crcs=True))
                return
            channels = {
                key: _channel(one, summary.schemas.get(one.schema_id))
                for key, one in summary.channels.items()
            }
            wanted = {key: one for key, one in channels.items() if self._wanted(*one[:2])}
            topics = {one.topic for one in wanted.values()}
            for _, _, message in reader.iter_messages(topics) if topics else ():
                if message.channel_id in wanted:
                    yield Stored(wanted[message.channel_id], message.log_time, message.data)

    def _scan(self, reader: StreamReader) -> Iterator[Stored]:
        schemas: dict[int, records.Schema] = {}
        wanted: dict[int, Channel] = {}
        for record in reader.records:
            if isinstance(record, records.Schema):
                schemas[record.id] = record
            elif isinstance(record, records.Channel):
                channel = _channel(record, schemas.get(record.schema_id))
                if self._wanted(channel.topic, channel.type):
                    wanted[record.id] = channel
            elif isinstance(record, records.Message) and record.channel_id in wanted:
                yield Stored(wanted[record.channel_id], record.log_time, record.data)

    def _db3(self, path: Path, scratch: str) -> Iterator[Stored]:
        with path.open("rb") as file:
            # The header gives the size of a page, with 1 for 65536.
            page = int.from_bytes(file.read(18)[16:], "big")
        if torn := path.stat().st_size % (65536 if page == 1 else page):
            # SQLite would read the rest of that page as zeros.
            path, self.whole = Path(shutil.copyfile(path, Path(scratch, "whole pages"))), False
            os.truncate(path, path.stat().st_size - torn)
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            # Lets SQLite open a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            wanted = {key: one for key, one in _db3_channels(database) if self._wanted(*one[:2])}
            places = ", ".join("?" * len(wanted))
            query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({places})"
            for key, log_time, data in database.execute(f"{query} ORDER BY id", list(wanted)):
                yield Stored(wanted[key], log_time, data)


def _channel(record: records.Channel, schema: records.Schema | None) -> Channel:
    name, definition = (schema.name, schema.data.decode(errors="replace")) if schema else ("", "")
    qos = record.metadata.get("offered_qos_profiles", "")
    return Channel(record.topic, name, record.message_encoding, qos, definition)


def _db3_channels(database: sqlite3.Connection) -> Iterator[tuple[int, Channel]]:
    definitions: dict[str, str] = {}
    with suppress(sqlite3.DatabaseError):  # Humble stores none
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions.update(database.execute(query))
    rows = database.execute("SELECT * FROM topics")
    columns = [column[0] for column in rows.description]
    for row in (dict(zip(columns, values)) for values in rows.fetchall()):
        described = row["name"], row["type"], row["serialization_format"]
        qos, definition = row.get("offered_qos_profiles", ""), definitions.get(row["type"], "")
        yield row["id"], Channel(*described, qos, definition)
