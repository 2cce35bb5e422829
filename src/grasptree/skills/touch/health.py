"""Telling a fingertip's sensor that has failed from one that feels something unusual."""

import math
from collections.abc import Sequence

import numpy as np

from grasptree.config.devices import FingertipConfig
from grasptree.skills.touch.contact import grip_loops
from grasptree.values import ForceReading, TactileFrame

_STALE = 0.1
"""Seconds. The slowest arrays in use give 20 frames a second."""
_FULL = 0.999
"""The share of its range from which a sensor is saturated."""
_FIRM = 0.5
"""Newtons that no working sensor misses."""
_LEAST_SHARE = 0.6
"""Of what an array bears, the least that a working force sensor under it reads."""
_BENEFIT_OF_DOUBT = 0.04
"""Seconds for which two sensors may disagree, as one lags the other."""


class SensorFault(Exception):
    """Its message names the sensor."""


class Health:
    """For the fingertips of one pinch, the thumb's first."""

    def __init__(self, fingertips: dict[str, FingertipConfig]) -> None:
        self._fingers, tips = list(fingertips), fingertips.values()
        self._force_ranges = [tip.force.range if tip.force else math.inf for tip in tips]
        self._taxel_ranges = [tip.pad.range for tip in tips]
        self._kinds = [
            [kind for kind in ("force", "tactile") if getattr(tip, kind)] for tip in tips
        ]
        self._peaks = [math.inf] * len(tips)
        self._doubted_since = math.inf

    def check_frames(self, time: float, frames: Sequence[TactileFrame], taxels: np.ndarray) -> None:
        grip_loops().find_peaks(taxels, peaks := np.empty(len(taxels)))
        self._peaks = peaks.tolist()
        for each in zip(self._fingers, frames, self._peaks, self._taxel_ranges, strict=True):
            finger, frame, peak, limit = each
            if not (peak < limit * _FULL and time - frame.time <= _STALE):
                _check("tactile", finger, time - frame.time, peak, limit)

    def check_forces(self, time: float, readings: Sequence[ForceReading]) -> list[float]:
        """The sizes of the forces."""
        sizes = []
        for finger, reading, limit in zip(self._fingers, readings, self._force_ranges, strict=True):
            x, y, z = reading.force.tolist()
            sizes.append(size := math.hypot(x, y, z))
            if not (size < limit * _FULL and time - reading.time <= _STALE):
                peak = max(abs(x), abs(y), abs(z)) if math.isfinite(size) else size
                _check("force", finger, time - reading.time, peak, limit)
        return sizes

    def agree(self, time: float, sizes: Sequence[float], borne: Sequence[float]) -> bool:
        """Whether the force sensors agree with what the arrays bear. A lasting doubt is a fault."""
        for size, array, peak in zip(sizes, borne, self._peaks, strict=True):
            if (not peak or size < _LEAST_SHARE * array) and (doubt := self._doubt(sizes, borne)):
                break
        else:
            self._doubted_since = math.inf
            return True
        self._doubted_since = min(self._doubted_since, time)
        if time - self._doubted_since >= _BENEFIT_OF_DOUBT:
            raise SensorFault(doubt)
        return False

    def _doubt(self, sizes: Sequence[float], borne: Sequence[float]) -> str:
        for index, finger in enumerate(self._fingers):
            size, array, kinds = sizes[index], borne[index], self._kinds[index]
            if len(kinds) == 2 and array > _FIRM and size < _LEAST_SHARE * array:
                return f"force.{finger} is dead: it reads {size:.1f} N of the array's {array:.1f} N"
            if len(kinds) == 2 and self._peaks[index] == 0 and size > _FIRM:
                return f"tactile.{finger} is dead: it reads nothing of a force of {size:.1f} N"
            opposing = sizes[0] if index else sum(sizes[1:])
            if size == self._peaks[index] == 0 and opposing > 2 * _FIRM:
                if len(kinds) == 1:
                    return f"{kinds[0]}.{finger} is dead: it reads exactly zero"
                return f"force.{finger} and tactile.{finger} are dead: both read exactly zero"
        return ""


def _check(kind: str, finger: str, age: float, peak: float, limit: float) -> None:
    if not math.isfinite(peak):
        raise SensorFault(f"{kind}.{finger} reads NaN or infinity")
    if peak >= limit * _FULL:
        raise SensorFault(f"{kind}.{finger} is saturated at {limit:g} N")
    if not age <= _STALE:
        raise SensorFault(f"{kind}.{finger} is stale: its last reading is {age:.2f} s old")
