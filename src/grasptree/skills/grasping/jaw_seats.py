"""How well two flat pads would sit on an object, at each of many spots."""

from typing import NamedTuple

import numpy as np

from grasptree.config.settings import Settings
from grasptree.skills.grasping.gripper import JawPinch
from grasptree.skills.grasping.pad_landing import PadOutline


class Seats(NamedTuple):
    """Arrays of the shape (directions, spots), in metres, in the frames of a `PadOutline`."""

    ends: np.ndarray
    """With a first axis for the two pads: the x at which each stops, or NaN for a miss."""
    normals: np.ndarray
    """Likewise, and with a last axis for x, y and z: into the object."""
    widths: np.ndarray
    """Zero for a miss."""
    depths: np.ndarray
    """Of the pads' front edge under the object's top."""
    overlaps: np.ndarray
    """The same under its top between the pads."""
    widest: np.ndarray
    """The object's width there, at any height."""
    tips: np.ndarray
    """How many of the pads meet only a tip of it."""

    @staticmethod
    def on(outline: PadOutline, ys: np.ndarray, zs: np.ndarray) -> "Seats":
        """For pads whose front edges are at these spots."""
        ends, normals = outline.meet(ys, zs)
        widths, depths = np.nan_to_num(ends[1] - ends[0]), outline.tops[:, None] - zs
        overlaps, tips = outline.tops_at(ys) - zs, outline.points_met(ys, zs)
        return Seats(ends, normals, widths, depths, overlaps, outline.widest(ys), tips)

    def fit(self, pinch: JawPinch, diameter: float, settings: Settings) -> np.ndarray:
        """Which the jaws can span and would grip. `diameter` is a round object's, or else 0."""
        (shut, stroke), widths, own = pinch.openings, self.widths, settings.jaws
        narrowest = min(settings.candidate.narrowest, pinch.hand.model.pad_size[0] / 2)
        fits = (widths > max(shut, narrowest)) & (widths < stroke - own.spare)
        slants = np.arccos(np.abs(self.normals[..., 0]).clip(0, 1))
        fits &= slants.max(axis=0) < settings.candidate.steepest
        if diameter > stroke - own.spare / 2:
            # Pads on its wall or its shoulder would be forced over it, and it would stick.
            is_sloping = np.abs(self.normals[..., 2]).max(axis=0) > own.lid_slope
            fits &= widths <= np.where(is_sloping, 0.5, own.lid_width) * diameter
        return fits

    def costs(self, pinch: JawPinch, diameter: float, settings: Settings) -> np.ndarray:
        """Of slanting faces, of little contact, and of a tight stroke."""
        stroke, widths, own = pinch.openings[1], self.widths, settings.jaws
        _, across, shoulders = np.abs(np.moveaxis(self.normals, -1, 0))
        costs = (across + own.cost_per_shoulder * shoulders).sum(axis=0)
        costs += own.cost_per_missed * (1 - self.depths / pinch.hand.model.pad_size[1]).clip(0)
        costs += own.cost_of_a_nip * (1 - self.overlaps / own.firm).clip(0, 1)
        costs += own.cost_of_a_corner * self.tips / 2
        tightness = (widths + own.tight - stroke).clip(0)
        costs += settings.candidate.cost_per_width * (widths + 4 * tightness)
        # A side that is unseen makes a round object seem narrower.
        widest = np.maximum(self.widest, diameter * (widths > diameter / 2))
        return costs + settings.candidate.cost_of_wedging * (widest > stroke - 3 * own.spare)
