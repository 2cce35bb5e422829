"""Decoding `sensor_msgs`' Image and CameraInfo."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from grasptree.errors import DeviceError
from grasptree.values import Intrinsics

DEPTHS = {"16UC1": ("u2", 1), "mono16": ("u2", 1), "32FC1": ("f4", 1)}
COLOURS = {"rgb8": ("u1", 3), "bgr8": ("u1", 3), "rgba8": ("u1", 4), "bgra8": ("u1", 4)}
"""By encoding: the type of a channel, and their number."""


def intrinsics(info: Any) -> Intrinsics:
    """The intrinsics of the rectified image, or else of the raw one."""
    matrix = np.reshape(info.p, (3, 4)) if info.p[0] else np.reshape(info.k, (3, 3))
    (fx, _, cx), (_, fy, cy) = matrix[:2, :3].tolist()
    if not (fx > 0 and fy > 0 and np.isfinite(matrix).all()):
        raise DeviceError("its CameraInfo has no focal length. Calibrate the camera")
    return Intrinsics(info.width, info.height, fx, fy, cx, cy)


def check(image: Any, known: Mapping[str, tuple[str, int]], lens: Intrinsics, topic: str) -> None:
    if image.encoding not in known:
        raise DeviceError(f"{topic} is {image.encoding!r}, and should be {' or '.join(known)}")
    if (image.width, image.height) != (lens.width, lens.height):
        sizes = f"{image.width}x{image.height}, and the CameraInfo is {lens.width}x{lens.height}"
        raise DeviceError(f"{topic} is {sizes}. Use topics that are aligned with each other")
    kind, channels = known[image.encoding]
    row = image.width * channels * np.dtype(kind).itemsize
    if not row or image.step < row or len(image.data) != image.step * image.height:
        raise DeviceError(f"{topic} has an image whose data does not fit its size")


def metres(image: Any) -> np.ndarray:
    """A depth image in metres. Integers are millimetres, and invalid depths become zero."""
    depth = _pixels(image, *DEPTHS[image.encoding])[..., 0]
    depth = depth / 1000 if depth.dtype.kind == "u" else depth.astype(float)
    return np.where(np.isfinite(depth) & (depth > 0), depth, 0.0)


def rgb(image: Any) -> np.ndarray:
    order = [2, 1, 0] if image.encoding.startswith("bgr") else [0, 1, 2]
    return _pixels(image, *COLOURS[image.encoding])[..., order]


def _pixels(image: Any, kind: str, channels: int) -> np.ndarray:
    """An Image's pixels as an array. Rows may be padded, and in either byte order."""
    item = np.dtype((">" if image.is_bigendian else "<") + kind)
    strides = image.step, channels * item.itemsize, item.itemsize
    return np.ndarray(
        (image.height, image.width, channels), item, bytes(image.data), strides=strides
    )
