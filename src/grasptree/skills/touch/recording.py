"""What the fingertips of one hold felt for a while, with the truth about slip."""

from typing import NamedTuple

import numpy as np


class Recording(NamedTuple):
    """Fingertip readings during one hold. Sensor arrays have shape (times, fingertips, ...)."""

    object: str
    times: np.ndarray
    taxels: np.ndarray
    slipping: np.ndarray
    """Whether the object was slipping at each time, shape (times,)."""
    forces: np.ndarray | None = None
    """Forces in each fingertip's frame, shape (times, fingertips, 3), in newtons."""
    normals: np.ndarray | None = None
    """The taxels' outward normals in the fingertip frame, if their layout is known."""
    speeds: np.ndarray | None = None
    """Each fingertip's true sliding speed, shape (times, fingertips), in m/s, if simulated."""
