"""The first depth image or cloud of a ROS 2 bag in MCAP."""

import struct
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np

from grasptree.copies import stand_in
from grasptree.errors import InputError
from grasptree.files import Place, suggest
from grasptree.formats.clouds.images import read_depth_png
from grasptree.formats.clouds.intrinsics import Camera, camera_of
from grasptree.formats.records import Capture, Field, as_scan, wanted
from grasptree.optional import require

_DEPTHS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4"}
_FIELD_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), 1))
_KINDS = ("Image", "CompressedImage", "PointCloud2", "CameraInfo")
_Firsts = dict[str, tuple[str, Any]]
"""For each topic: its kind of message, and its first one."""


def read_bag(path: Path, topic: str) -> Capture:
    """`path` is an MCAP file or a bag's folder. `topic` may be empty if only one has depth."""
    file = min(path.glob("*.mcap"), default=path) if path.is_dir() else path
    place = Place(str(file))
    require("mcap_ros2.decoder", "mcap", f"{place}: reading a bag")
    try:
        with stand_in(file).open("rb") as stream:
            firsts = _first_messages(stream)
        topic = _chosen(firsts, topic, place)
        kind, message = firsts[topic]
        if kind == "PointCloud2":
            return _cloud(message, place)
        depth = _image(message) if kind == "Image" else _compressed(message, file)
        return Capture(depth, camera=_camera(firsts, topic, place))
    except InputError:
        raise
    except OSError as error:
        raise place.error(f"cannot be read: {error.strerror or error}.") from None
    except Exception as error:  # The libraries let through whatever their parsers trip over.
        cause = str(error)[:200] or type(error).__name__
        raise place.error(f"not a readable ROS 2 bag in MCAP ({cause}).") from error


def _first_messages(stream: IO[bytes]) -> _Firsts:
    """The first message of each topic. It then stops, so a truncated bag may still work."""
    from mcap.reader import NonSeekingReader, SeekingReader
    from mcap_ros2.decoder import DecoderFactory

    def kind_of(schema: Any) -> str:
        package, *_, kind = (schema.name if schema else "/").split("/")
        return kind if package == "sensor_msgs" and kind in _KINDS else ""

    try:
        summary: Any = SeekingReader(stream).get_summary()
        counts = summary.statistics.channel_message_counts
        used = [channel for key, channel in summary.channels.items() if counts.get(key)]
        topics = {each.topic for each in used if kind_of(summary.schemas.get(each.schema_id))}
    except Exception:  # It has no summary, or was never closed.
        topics = None
    stream.seek(0)
    firsts: _Firsts = {}
    try:
        for schema, channel, message in NonSeekingReader(stream).iter_messages(
            log_time_order=False
        ):
            if channel.topic not in firsts and (kind := kind_of(schema)):
                if not (decode := DecoderFactory().decoder_for(channel.message_encoding, schema)):
                    raise ValueError(f"{channel.topic} is not CDR with a ros2msg definition")
                firsts[channel.topic] = kind, decode(message.data)
            if topics is not None and topics <= firsts.keys():
                break
    except Exception:
        if topics is not None or not firsts:
            raise
    return firsts


def _chosen(firsts: _Firsts, topic: str, place: Place) -> str:
    images = [
        name
        for name, (kind, message) in firsts.items()
        if (kind == "Image" and message.encoding in _DEPTHS)
        or (kind == "CompressedImage" and "compressedDepth" in message.format)
    ]
    clouds = [name for name, (kind, _) in firsts.items() if kind == "PointCloud2"]
    if topic:
        named = [name for name in images + clouds if name.strip("/") == topic.strip("/")]
        if not named:
            raise place.error(f"no depth is on {topic!r}. {suggest(topic, images + clouds)}")
        return named[0]
    found = [name for name in images if "depth" in name.lower()] or clouds or images
    if not found:
        raise place.error("the bag has no depth image (16UC1 or 32FC1) and no PointCloud2.")
    if len(found) > 1:
        cause = f"depth is on {', '.join(sorted(found))}. Choose, as in {place.source}#{min(found)}"
        raise place.error(cause)
    return found[0]


def _image(message: Any) -> np.ndarray:
    kind = np.dtype((">" if message.is_bigendian else "<") + _DEPTHS[message.encoding])
    shape, strides = (message.height, message.width), (message.step, kind.itemsize)
    return np.ndarray(shape, kind, bytes(message.data), 0, strides)


def _compressed(message: Any, file: Path) -> np.ndarray:
    """Decode `compressedDepth`: a 12-byte header and a PNG, of inverse depth for floats."""
    data = bytes(message.data)
    pixels = read_depth_png(data[12:], file)
    if not message.format.startswith("32FC1"):
        return pixels
    scale, offset = struct.unpack("<ff", data[4:12])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(pixels > 0, scale / (pixels - offset), np.nan)


def _cloud(message: Any, place: Place) -> Capture:
    order, data = ">" if message.is_bigendian else "<", bytes(message.data)
    fields = [Field(f.name, np.dtype(order + _FIELD_TYPES[f.datatype])) for f in message.fields]
    shape, strides = (message.height, message.width), (message.row_step, message.point_step)
    columns = [
        np.ndarray(shape, fields[i].dtype, data, message.fields[i].offset, strides).ravel()
        for i in wanted(fields, place)
    ]
    return Capture(as_scan(columns))


def _camera(firsts: _Firsts, topic: str, place: Place) -> Camera | None:
    """The intrinsics from the image's own camera_info, or else from the one of its frame."""
    infos = {name: message for name, (kind, message) in firsts.items() if kind == "CameraInfo"}
    space = topic.removesuffix("/compressedDepth").rpartition("/")[0]
    frame = firsts[topic][1].header.frame_id
    found = [name for name in infos if name.rpartition("/")[0] == space]
    found = found or [name for name in infos if infos[name].header.frame_id == frame]
    if not found and len(infos) == 1:
        found = list(infos)
        warnings.warn(f"{place}: {topic} is read with {found[0]}, of another frame.", stacklevel=1)
    if not found:
        return None
    info = infos[found[0]]
    section = {"width": info.width, "height": info.height, "k": list(info.k), "d": list(info.d)}
    if "rect" in topic and info.p[0]:  # Then P describes the image, which has no distortion.
        section |= {"k": np.reshape(info.p, (3, 4))[:, :3], "d": []}
    return camera_of(section, place) if np.any(section["k"]) else None
