"""A picture of a cell at rest: all of it, and beside that its hand with the tool point marked."""

from typing import Any

import mujoco
import numpy as np
from PIL import Image, ImageFont

from grasptree.config.arms.postures import pinch_in_palm
from grasptree.config.cell import CellConfig
from grasptree.config.scene import Scene
from grasptree.devices.sim.hands import simulated_hand
from grasptree.devices.sim.model import build_model
from grasptree.geometry import pose, rotation_from_quaternion, transform, unit
from grasptree.viewer.capture.scenery import Scenery, bin_labels, extent_of
from grasptree.viewer.recording import foxglove
from grasptree.viewer.render.stage import Stage, View, write_labels

_WHOLE, _CLOSE, _HEIGHT = 1120, 560, 800
"""Pixels."""
_NAME = "tool point"
_MARK, _WORKSPACE = (1.0, 0.25, 0.55), (0.35, 0.75, 0.8)


def portrait(config: CellConfig) -> Image.Image:
    hand, joints = simulated_hand(config.hand.robot), len(config.arm.home)
    model = build_model(config, Scene(objects=[]), hand)
    data = mujoco.MjData(model)
    data.qpos[:joints] = config.arm.home
    hand.start(model, data, slice(joints, joints + len(config.hand.robot.rest)))
    mujoco.mj_kinematics(model, data)
    scenery, palm = Scenery(config, model), data.body("palm")
    pinch = pose(palm.xpos, rotation_from_quaternion(palm.xquat)) @ pinch_in_palm(config.hand.robot)
    size = max(float(np.linalg.norm(pinch[:3, 3] - data.body("flange").xpos)), 0.08)

    transforms = [
        {"child_frame_id": frame, "translation": at["position"], "rotation": at["orientation"]}
        for frame, at in zip(scenery.frames, map(foxglove.pose, data.xpos, data.xquat), strict=True)
    ]
    entities = [*scenery.entities(0)[0], bin_labels(0, config), _marks(config, pinch, size)]
    state = {"/tf": {"transforms": transforms}, "/scene/cell": foxglove.scene(0, entities)}
    area, top = extent_of(config)
    # From the side on which the fingers are seen apart, and away from the arm.
    outward = pinch[:3, 3] - config.arm.robot.links[0].position
    eye = unit(pinch[:3, 1] * np.copysign(1, pinch[:3, 1] @ outward) + 0.3 * pinch[:3, 2])
    close = View(
        pinch[:3, 3] - 0.45 * size * pinch[:3, 0],
        max(2 * size, 0.33),
        unit(np.add(eye, [0, 0, 0.2])),
    )
    stages = Stage(area, _WHOLE, _HEIGHT, top), Stage(area, _CLOSE, _HEIGHT, view=close)
    picture = Image.new("RGB", (_WHOLE + 2 + _CLOSE, _HEIGHT), "#2a2f3c")
    for left, stage in zip((0, _WHOLE + 2), stages, strict=True):
        image, labels = stage.draw(state)
        labels = [label for label in labels if not left or label[1] == _NAME]
        write_labels(image, labels, ImageFont.load_default(15))
        picture.paste(image, (left, 0))
    return picture


def _marks(config: CellConfig, pinch: np.ndarray, size: float) -> dict[str, Any]:
    """The tool point with its approach, and the outline of the workspace on the table."""
    (x0, y0, _), (x1, y1, _) = config.workspace.min, config.workspace.max
    outline = np.array(
        [(x, y, 0.001) for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0))]
    )
    approach = transform(pinch, np.outer([0, 0.3, 0.42], [size, 0, 0]))
    primitives = [
        foxglove.solid("spheres", foxglove.pose(approach[0]), [0.07 * size] * 3, _MARK),
        foxglove.line(foxglove.LINE_STRIP, approach[:2], 2, _MARK),
        foxglove.label(approach[2], _NAME, _MARK),
        foxglove.line(foxglove.LINE_STRIP, outline, 1.5, _WORKSPACE),
    ]
    return foxglove.entity(0, "marks", foxglove.WORLD, primitives)
