"""Cutting recordings of slip into the windows that the detector judges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.errors import InputError
from grasptree.robot.effectors.fingertips import STEPS_PER_FRAME
from grasptree.skills.touch.array_features import ArrayChange
from grasptree.skills.touch.recording import Recording
from grasptree.skills.touch.slip_features import ForceAndImage, ages

_WINDOW, _FRAMES = 0.064, 9
_ARRAY_WINDOWS = 0.1, 0.5
"""The least and most seconds of an array alone's default window. A slow array gets a longer one."""
_MOST_FRAMES = 64
_LONGEST = 3600


class Windows(NamedTuple):
    """A row of features, a label and an object's name for each window."""

    features: np.ndarray
    slipping: np.ndarray
    objects: np.ndarray

    def where(self, chosen: np.ndarray) -> "Windows":
        return Windows(*(column[chosen] for column in self))


def joined(parts: Sequence[Windows]) -> Windows:
    return Windows(*map(np.concatenate, zip(*parts, strict=True)))


def with_layout(recordings: Sequence[Recording], config: CellConfig) -> list[Recording]:
    """Give recordings the taxel normals of the cell's matching fingertip, if they have forces."""
    for tip in config.fingertips.values():
        normals = tip.pad.normals
        if all(
            r.forces is not None and r.taxels.shape[-1] == normals.size // 3 for r in recordings
        ):
            return [recording._replace(normals=normals) for recording in recordings]
    return list(recordings)


def arrays_alone(recording: Recording) -> Recording:
    """What a fingertip with no force sensor would have recorded: a row for each new frame."""
    rows = np.flatnonzero(np.diff(recording.taxels, axis=0).any(axis=(1, 2))) + 1
    rows = np.arange(rows[0] % STEPS_PER_FRAME if len(rows) else 0, len(recording.times))
    kept = rows[::STEPS_PER_FRAME]
    times, taxels, slipping = (getattr(recording, k)[kept] for k in ("times", "taxels", "slipping"))
    return Recording(recording.object, times, taxels, slipping)


def windows_of(recordings: Sequence[Recording], window: float | None) -> tuple[Windows, float, int]:
    """The windows, with their length in seconds and in frames."""
    if len({recording.taxels.shape[-1] for recording in recordings}) != 1:
        raise InputError("the recordings should all have the same number of taxels.")
    if recordings[0].normals is not None:
        window, frames = window or _WINDOW, _FRAMES
    else:
        longest = window or _ARRAY_WINDOWS[1]
        period = np.median(np.concatenate([[longest], *(np.diff(r.times) for r in recordings)]))
        window = window or float(np.clip(_FRAMES * period, *_ARRAY_WINDOWS))
        frames = min(int(window / period + 1e-6) + 1, _MOST_FRAMES)
        if frames < 3:
            raise InputError(
                f"a window of {window:g} s holds under 3 rows. Give a longer --window."
            )
        window = (frames - 1) * float(period) if frames < _MOST_FRAMES else window
    windows = joined([cut(recording, window, frames) for recording in recordings])
    for kind, chosen in (("slip", windows.slipping), ("rest", ~windows.slipping)):
        if len(set(windows.objects[chosen])) < 3:
            raise InputError(f"{kind} is needed of at least 3 objects, for {window:g} s or more.")
    return windows, window, frames


def feature_kind(recording: Recording, period: float) -> ForceAndImage | ArrayChange:
    _, tips, count = recording.taxels.shape
    if recording.normals is None:
        return ArrayChange(count, period)
    return ForceAndImage(recording.normals, tips)


def cut(recording: Recording, window: float, frames: int) -> Windows:
    """Cut a recording into causal windows, one frame apart, each labelled as at its end."""
    times, describe = recording.times, feature_kind(recording, window / (frames - 1))
    changes = np.flatnonzero(np.diff(recording.taxels, axis=0).any(axis=(1, 2)))
    first = times[changes[0] + 1] if len(changes) else times[0]
    if times[-1] - times[0] > _LONGEST:
        raise InputError(f"a recording of {recording.object} lasts over an hour. Give seconds.")
    moments = np.arange(first + window, times[-1] + 1e-6, window / (frames - 1))
    ends = np.searchsorted(times, moments + 1e-6, "right") - 1
    ends = ends[moments - times[ends] < window]  # A pause in the recording gives no windows.
    features, labels = [np.zeros((0, len(describe.NAMES)))], [np.zeros(0, bool)]
    for start in range(0, len(ends), 1000):
        some = ends[start : start + 1000]
        image_rows, force_rows = (
            np.searchsorted(times, times[some, None] - each + 1e-6, "right") - 1
            for each in ages(window, frames)
        )
        forces = None if recording.forces is None else recording.forces[force_rows].swapaxes(1, 2)
        described = describe(recording.taxels[image_rows].swapaxes(1, 2), forces)
        features.append(described.reshape(-1, described.shape[-1]))
        labels.append(recording.slipping[some].repeat(described.shape[1]))
    slipping = np.concatenate(labels)
    return Windows(np.concatenate(features), slipping, np.full(len(slipping), recording.object))
