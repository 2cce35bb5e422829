"""Writing a run's messages to an MCAP file as they come."""

import contextlib
import warnings
from pathlib import Path
from typing import Any

from mcap.writer import Writer

import grasptree
from grasptree.files import Place
from grasptree.viewer.recording.messages import Data, as_text
from grasptree.viewer.recording.schemas import schema_of

LIBRARY = "grasptree"
"""The library name in the MCAP header, followed there by the release."""
_FLUSH_PERIOD = 0.5
"""Seconds: the most that a killed run loses. The start of a node is written at once."""


class Recorder:
    """An MCAP writer. It writes whole chunks, so a killed run loses at most the last chunk."""

    def __init__(self, path: Path, replace: bool) -> None:
        self._path, self._file = path, _create(path, replace)
        self._writer: Writer | None = Writer(self._file)
        self._writer.start(library=f"{LIBRARY} {grasptree.__version__}")
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self._waiting: list[tuple[int, str, Data]] = []
        self._time = self._due = 0.0

    def write(self, time: float, topic: str, data: Data) -> None:
        """Queue a message until `flush`, since writing in batches is much faster."""
        if self._writer is not None:
            self._time = time
            self._waiting.append((round(time * 1e9), topic, data))

    def flush(self, at_once: bool) -> None:
        """Write the queued messages if `at_once` is set or the flush period has passed."""
        if (writer := self._writer) is None or not (at_once or self._time >= self._due):
            return
        self._due = self._time + _FLUSH_PERIOD - 1e-6
        waiting, self._waiting = self._waiting, []
        try:
            for nanoseconds, topic, data in waiting:
                channel = self._channels.get(topic) or self._open_channel(writer, topic)
                writer.add_message(channel, nanoseconds, as_text(data).encode(), nanoseconds)
            writer.flush()
        except OSError as error:
            self._give_up(error)

    def close(self) -> None:
        """Write the index that other programs need for seeking, and close the file."""
        self.flush(at_once=True)
        if self._writer is not None:
            try:
                self._writer.finish()
                self._file.close()
                self._writer = None
            except OSError as error:
                self._give_up(error)

    def _open_channel(self, writer: Writer, topic: str) -> int:
        name, schema = schema_of(topic)
        if name not in self._schemas:
            encoded = as_text(schema).encode()
            self._schemas[name] = writer.register_schema(name, "jsonschema", encoded)
        self._channels[topic] = writer.register_channel(topic, "json", self._schemas[name])
        return self._channels[topic]

    def _give_up(self, error: OSError) -> None:
        """Stop recording with a warning: a full disk must not stop a robot that holds an object."""
        self._writer = None
        with contextlib.suppress(OSError):
            self._file.close()
        ending = f"the recording ends at about {self._time:.1f} s, and the run goes on"
        warnings.warn(f"{self._path}: {error.strerror}; {ending}.", stacklevel=1)


def _create(path: Path, replace: bool) -> Any:
    place = Place(str(path))
    try:
        if path.is_dir():
            raise place.error("this is a folder, not a file.")
        if path.is_fifo():
            raise place.error("a recording needs a file, not a pipe.")
        return path.open("wb" if replace or path.is_char_device() else "xb")
    except FileExistsError:
        raise place.error("this file exists. Give --force to replace it.") from None
    except (OSError, ValueError) as error:
        raise place.error(f"cannot be written: {getattr(error, 'strerror', error)}.") from error
