"""A plain gripper's geometry for planning. It offers what a hand with one pinch does."""

import functools

import numpy as np

from grasptree.cache import Arrays, cached
from grasptree.config.arms.fitting import EXCESS, corners, fit_spheres, surface_points
from grasptree.config.hands.cup import CUP, CupModel
from grasptree.config.hands.gripper import JAWS, PINCH, GripperModel
from grasptree.formats.robots.bodies import Shape
from grasptree.geometry import pose, transform
from grasptree.skills.motion.spheres import moved

_PAD_EXCESS, _OTHER_EXCESS = 0.0015, 0.005
"""Metres by which spheres stand out: of the bodies with the pads, and of the others."""
_BESIDE_FIXED_JAW = 0.005
"""Metres between a fixed jaw and the object, until the other jaw pushes the object over."""
_PAD_LAYER = 0.006
"""Metres to each side of a pad's plane, within which the gripper is meant to be near the object."""
_WIDTHS = 12


class JawPinch:
    """The two jaws. In the pinch frame, which is fixed in the palm, they close along z.

    Its origin is the tool point, and x is the approach. A *reach* is half the width.
    """

    name = PINCH
    finger_names = list(JAWS.values())
    sides = np.array(list(JAWS))

    def __init__(self, hand: "GripperKinematics") -> None:
        self.hand, self._model = hand, hand.model
        self.in_palm = pose(hand.model.tool_point)
        self.openings = hand.model.min_opening, hand.model.max_opening
        self._widths = np.linspace(*self.openings, _WIDTHS)

    def posture(self, reaches: np.ndarray | float) -> np.ndarray:
        """The motor's position, which is the width; shape (1,)."""
        return np.clip([2 * np.min(reaches)], *self.openings)

    def measure_reaches(self, positions: np.ndarray) -> np.ndarray:
        return np.full(2, positions[0] / 2)

    def spheres(self, opening: float) -> np.ndarray:
        """The gripper in the palm's frame, with this gap between the pads, to the millimetre."""
        return self.hand.spheres(self.posture(opening / 2))

    def object_centre(self, widths: np.ndarray | float) -> np.ndarray:
        """Where the middle of an object of each width should be before closing, shape (..., 3).

        It is in the pinch frame, and level with the pads' centres once they touch it.
        """
        centres = [np.interp(widths, self._widths, column) for column in self._middles.T]
        return np.stack([*centres[:2], centres[2] + self.slide(widths)], axis=-1)

    def slide(self, widths: np.ndarray | float) -> np.ndarray:
        """Metres that closing pushes an object of each width along -z, to meet a fixed jaw."""
        spare = (self.openings[1] - np.asarray(widths)) / 2
        return spare.clip(0, _BESIDE_FIXED_JAW) * self._model.has_fixed_jaw

    def front(self, widths: np.ndarray | float) -> np.ndarray:
        """Metres by which the jaws' ends are ahead of the pinch frame, at each width."""
        return np.interp(widths, self._widths, self._fronts)

    def throat(self, widths: np.ndarray | float) -> np.ndarray:
        """The x, in the pinch frame, of the foremost thing between the jaws at each width."""
        return np.interp(widths, self._widths, self._throats)

    def keep_clear(self, opening: float) -> np.ndarray:
        """Points of its surface that must not meet the object, as spheres of no radius.

        They leave out the jaws' inner sides, so that an object may take nearly the whole stroke.
        """
        return _keep_clear(self._model, round(opening, 3))

    @functools.cached_property
    def _middles(self) -> np.ndarray:
        middles = np.array([self._model.pad_centres(width).mean(axis=0) for width in self._widths])
        return middles - middles[0]

    @functools.cached_property
    def _fronts(self) -> np.ndarray:
        skins = (_skin(self._model, width) for width in self._widths)
        return np.array([skin[:, 0].max() for skin in skins]) - self.in_palm[0, 3]

    @functools.cached_property
    def _throats(self) -> np.ndarray:
        throats = []
        for width in np.maximum(self._widths, min(3 * _PAD_LAYER, self.openings[1])):
            skin, middle = _skin(self._model, width), self._model.pad_centres(width).mean(axis=0)
            between = np.abs(skin[:, 2] - middle[2]) < max(width / 2 - _PAD_LAYER, width / 6)
            throats.append(skin[between, 0].max(initial=0))
        return np.array(throats) - self.in_palm[0, 3]


class GripperKinematics:
    def __init__(self, model: GripperModel) -> None:
        self.model = model
        self.rest = np.array(model.rest)
        self.lower, self.upper = np.array([[model.min_opening], [model.max_opening]])
        self.pinch = JawPinch(self)
        self.pinches = {PINCH: self.pinch}

    def spheres(self, positions: np.ndarray) -> np.ndarray:
        """The whole gripper in the palm's frame, at a width of shape (1,), to the millimetre."""
        return _spheres(self.model, round(float(positions[0]), 3))


class CupPinch(JawPinch):
    name = CUP

    def posture(self, reaches: np.ndarray | float) -> np.ndarray:
        return np.zeros(1)


class CupKinematics(GripperKinematics):
    def __init__(self, model: CupModel) -> None:
        super().__init__(model)
        self.pinch = CupPinch(self)
        self.pinches = {CUP: self.pinch}


@functools.lru_cache(maxsize=512)
def _spheres(model: GripperModel, width: float) -> np.ndarray:
    parts = zip(model.poses(width), _fitted(model), strict=True)
    return np.concatenate([moved(*part) for part in parts])


@functools.lru_cache(maxsize=8)
def _fitted(model: GripperModel) -> list[np.ndarray]:
    """Each body's spheres, in its own frame."""
    fitted, pads = [], [pad.body for pad in model.pads]
    for index, body in enumerate(model.bodies):
        inputs = [*map(corners, body.solids)], _PAD_EXCESS if index in pads else _OTHER_EXCESS
        fitted.append(cached("grippers", inputs, functools.partial(_fit, *inputs))["spheres"])
    return fitted


def _fit(hulls: list[np.ndarray], excess: float) -> Arrays:
    """Fitting enlarged shapes makes the spheres finer than an arm's."""
    scale = EXCESS / excess
    enlarged = [Shape("mesh", np.eye(4), scale * hull) for hull in hulls]
    return {"spheres": fit_spheres(enlarged).reshape(-1, 4) / scale}


@functools.lru_cache(maxsize=8)
def _surfaces(model: GripperModel) -> list[np.ndarray]:
    return [surface_points(b.solids) if b.solids else np.zeros((0, 3)) for b in model.bodies]


def _skin(model: GripperModel, width: float) -> np.ndarray:
    """Points all over the gripper, in the palm's frame."""
    parts = zip(model.poses(width), _surfaces(model), strict=True)
    return np.concatenate([transform(*part) for part in parts])


@functools.lru_cache(maxsize=64)
def _keep_clear(model: GripperModel, opening: float) -> np.ndarray:
    skin, planes = _skin(model, opening), model.pad_centres(opening)[:, 2]
    skin = skin[np.abs(skin[:, 2:] - planes).min(axis=1) > _PAD_LAYER]
    skin = skin[np.argsort(-skin[:, 0])]
    # It comes along x, so of each thin column only the foremost point can be the first to touch.
    cells = np.floor(skin[:, 1:] / 0.003).astype(int) @ [1 << 20, 1]
    foremost = skin[np.unique(cells, return_index=True)[1]]
    return np.column_stack([foremost, np.zeros(len(foremost))])
