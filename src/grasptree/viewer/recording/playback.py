"""Reading a recording, up to any truncation or damage."""

import dataclasses
import json
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import lz4.frame
import zstandard
from mcap.exceptions import EndOfFile, McapError
from mcap.records import Channel, Chunk, Header, McapRecord, Message
from mcap.stream_reader import StreamReader, breakup_chunk
from mcap.writer import MCAP0_MAGIC

from grasptree.errors import InputError
from grasptree.files import MEGABYTE, Place
from grasptree.trees.disagreement import disagreement
from grasptree.viewer.recording.history import History
from grasptree.viewer.recording.messages import VERSION
from grasptree.viewer.recording.recorder import LIBRARY

_LARGEST_RECORD = 256 * MEGABYTE
_LARGEST = 4096 * MEGABYTE
"""Limit on the uncompressed messages, all held in memory: about ten hours of a moving robot."""
_DAMAGE = (McapError, zstandard.ZstdError, struct.error, ValueError, LookupError, TypeError,
           RuntimeError, OverflowError, MemoryError)  # fmt: skip


def read_recording(path: Path) -> History:
    """Read an MCAP recording up to any truncation or damage. Damage also gives a warning."""
    place, history = Place(str(path)), History()
    try:
        with path.open("rb") as file:
            start = file.peek(len(MCAP0_MAGIC))[: len(MCAP0_MAGIC)]
            if start != MCAP0_MAGIC:
                raise place.error("this is not an MCAP file." if start else "the file is empty.")
            is_ours = _read(file, history, place)
    except FileNotFoundError:
        raise place.error("no such file.") from None
    except IsADirectoryError:
        raise place.error("this is a folder, not a file.") from None
    except (OSError, ValueError) as error:
        raise place.error(f"cannot be read: {getattr(error, 'strerror', error)}.") from error
    if not is_ours:
        raise place.error("this MCAP file holds no run that grasptree recorded.")
    return history


def summarise(history: History) -> dict[str, Any]:
    """What `grasptree replay --json` prints."""
    run, totals = history.last("/run") or {}, history.totals()
    names = {node["id"]: node["name"] for node in totals}
    return {
        **(history.last("/result") or {"status": None, "reason": "", "cell_time": history.end}),
        **{name: run.get(name) for name in ("tree", "cell", "seed")},
        "failures": [failed | {"name": names.get(failed["node"])} for failed in history.failures],
        "nodes": totals,
    }


def _read(file: IO[bytes], history: History, place: Place) -> bool:
    """Read the messages into `history`, and return whether grasptree wrote the file."""
    topics: dict[int, str] = {}
    is_ours, size = False, 0
    try:
        for record in _records(file):
            if isinstance(record, Header):
                is_ours = record.library.startswith(LIBRARY)
            elif isinstance(record, Channel) and record.message_encoding == "json":
                topics[record.id] = record.topic
            elif isinstance(record, Message) and record.channel_id in topics:
                topic, text = topics[record.channel_id], record.data.decode()
                if (size := size + len(text)) > _LARGEST:
                    raise place.error(f"it holds more than the limit of {_LARGEST // MEGABYTE} MB.")
                data = json.loads(text, parse_constant=_refuse)
                if topic == "/run" and "grasptree" in data:
                    is_ours = _check_version(data["version"], place)
                message = _judged(data) if topic == "/result" else text
                history.write(record.log_time / 1e9, topic, message)
    except InputError:
        raise
    except _DAMAGE as error:
        if is_ours and not isinstance(error, EndOfFile) and file.read(1):
            warnings.warn(f"{place}: damaged after {history.end:.2f} s.", stacklevel=1)
    return is_ours


def _judged(result: dict[str, Any]) -> dict[str, Any]:
    """Add `disagreement` to a result in the older form, whose referee has no `bumps`."""
    verdict = result.get("referee")
    if not verdict or "bumps" in verdict:
        return result
    objects, believed = (
        [item | {"toppled": False} for item in verdict["objects"]],
        result["objects"],
    )
    whole = verdict | {"bumps": 0, "objects": objects}
    found = disagreement(result["status"] == "SUCCESS", believed, whole, has_looked=bool(believed))
    return result | {"disagreement": found} if found else result


def _records(file: IO[bytes]) -> Iterator[McapRecord]:
    for record in StreamReader(file, emit_chunks=True, record_size_limit=_LARGEST_RECORD).records:
        if isinstance(record, Chunk):
            unpacked = dataclasses.replace(record, compression="", data=_unpack(record))
            yield from breakup_chunk(unpacked, validate_crc=True)
        else:
            yield record


def _unpack(chunk: Chunk) -> bytes:
    """Decompress a chunk within a size limit, which the library would not apply."""
    size = min(chunk.uncompressed_size, _LARGEST_RECORD)
    if chunk.compression == "zstd":
        return zstandard.ZstdDecompressor().stream_reader(chunk.data).read(size)
    if chunk.compression == "lz4":
        return lz4.frame.LZ4FrameDecompressor().decompress(chunk.data, size)
    return chunk.data


def _check_version(version: Any, place: Place) -> bool:
    if version != VERSION:
        raise place.error(f"this release reads version {VERSION} of a recording, not {version!r}.")
    return True


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not JSON")
