"""What the fingertips of one hold felt for a while, with the truth about slip."""

from typing import NamedTuple

import numpy as np


class Recording(NamedTuple):
    """Its arrays have a row for each time, and in that row one for each fingertip."""

    object: str
    times: np.ndarray
    taxels: np.ndarray
    slipping: np.ndarray
    """One verdict for each time."""
    forces: np.ndarray | None = None
    """In the fingertip's frame."""
    normals: np.ndarray | None = None
    """Of the taxels, if their layout is known."""
    speeds: np.ndarray | None = None
    """At which each fingertip slid, if a referee saw it."""
