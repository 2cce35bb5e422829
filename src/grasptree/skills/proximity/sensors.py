"""From counts to distances, leaving out the table and whatever else is known to be there."""

from collections.abc import Mapping, Sequence

import numpy as np

from grasptree.config.infrared import BEAM, HALF_ANGLE, counts_from, distance_from
from grasptree.errors import TaskError
from grasptree.geometry import frame_with_z, inverse, pose, transform, unit
from grasptree.skills.grasping.hand import PinchKinematics

_USUAL_BRIGHTNESS = 0.5
_DARK = 12
"""The noise floor: a mean reading below this many counts is no reflection."""


class FingertipSensors:
    """The thumb's sensor, and two that oppose it: first the one farther along the pinch's y."""

    def __init__(self, pinch: PinchKinematics, directions: Mapping[str, Sequence[float]]) -> None:
        self._hand, radius = pinch.hand, pinch.hand.model.tip_radius
        self._in_tips = {
            finger: pose(radius * unit(axis), frame_with_z(axis))
            for finger, axis in directions.items()
        }
        to_pinch, posture = inverse(pinch.in_palm), pinch.posture(pinch.hand.model.max_opening / 4)
        places = {f: (to_pinch @ self.in_palm(f, posture))[:3, 3] for f in directions}
        self.fingers = sorted(places, key=lambda f: (places[f][2] > 0, -places[f][1]))
        if [places[finger][2] > 0 for finger in self.fingers] != [False, True, True]:
            raise TaskError(
                "it takes a proximity sensor on the thumb and on two fingers that oppose it, "
                f"and the cell has them on: {', '.join(directions)}"
            )

    def in_palm(self, finger: str, posture: np.ndarray) -> np.ndarray:
        """The pose of a sensor, which looks along its z axis."""
        kinematics = self._hand.fingers[finger]
        centre, axes, _ = kinematics.tip(posture[kinematics.joints])
        return pose(centre, axes) @ self._in_tips[finger]

    def distances(
        self, counts: np.ndarray, palm_in_world: np.ndarray, posture: np.ndarray, others: np.ndarray
    ) -> np.ndarray:
        """Each sensor's apparent distance to the object in metres, or infinity if it sees none.

        A dark or slanted surface seems farther than it is. A sensor sees the object only if it
        receives more light than a white table and white `others` could reflect.
        """
        sensors = [palm_in_world @ self.in_palm(finger, posture) for finger in self.fingers]
        sees = counts > _DARK + np.array([most_background(sensor, others) for sensor in sensors])
        return np.where(sees, distance_from(np.maximum(counts, 1), _USUAL_BRIGHTNESS), np.inf)


def most_background(sensor_in_world: np.ndarray, others: np.ndarray) -> float:
    """The most counts that a sensor could get from the table, and from what `others` lie on."""
    downwards = np.maximum(-BEAM @ sensor_in_world[2, :3], 1e-9)
    table = counts_from(sensor_in_world[2, 3] / downwards, downwards).mean()
    points = transform(inverse(sensor_in_world), others)
    ranges = np.linalg.norm(points, axis=1)
    in_beam = points[:, 2] > ranges * np.cos(HALF_ANGLE)
    return float(max(table, counts_from(ranges[in_beam].min(initial=np.inf), 1)))
