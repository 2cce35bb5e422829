"""What one fingertip felt for a while, with the truth about slip."""

from typing import NamedTuple

import numpy as np


class Recording(NamedTuple):
    """Its arrays have a row for each time."""

    object: str
    times: np.ndarray
    taxels: np.ndarray
    slipping: np.ndarray
    forces: np.ndarray | None = None
    """In the fingertip's frame."""
    normals: np.ndarray | None = None
    """Of the taxels, if their layout is known."""
