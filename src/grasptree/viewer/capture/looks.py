"""The meshes with which a robot's own files draw it, made light enough to record and to send."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from grasptree.cache import Arrays, cached
from grasptree.config.arms.model import FileArm
from grasptree.config.cell import CellConfig
from grasptree.devices.sim.file_arm import body_names
from grasptree.formats.meshes import joined
from grasptree.formats.robots.bodies import Visual

_ARM_TRIANGLES, _HAND_TRIANGLES = 40_000, 25_000
_FEW = 300
"""Triangles that a mesh keeps in any case."""
_WELD = 1e-5
"""Metres within which two vertices are one."""


def robot_visuals(config: CellConfig) -> dict[str, list[Visual]]:
    """By the simulator's bodies, each in its own frame. A shipped model has none."""
    arm = config.arm.robot
    links = (
        dict(zip(body_names(arm), arm.visuals(), strict=True)) if isinstance(arm, FileArm) else {}
    )
    hand = getattr(config.hand.robot, "visuals", {})
    return lightened(links, _ARM_TRIANGLES) | lightened(hand, _HAND_TRIANGLES)


def lightened(bodies: Mapping[str, Sequence[Visual]], most: int) -> dict[str, list[Visual]]:
    """One mesh for each colour of each body, and about `most` triangles in all."""
    merged = {name: _by_colour(visuals) for name, visuals in bodies.items() if visuals}
    counts = np.array([len(visual.faces) for visuals in merged.values() for visual in visuals])
    share = most / max(
        np.sqrt(counts).sum(), 1
    )  # By the root, so that small parts keep their form.
    return {
        name: [_decimated(each, max(int(share * len(each.faces) ** 0.5), _FEW)) for each in visuals]
        for name, visuals in merged.items()
    }


def _by_colour(visuals: Sequence[Visual]) -> list[Visual]:
    alike = defaultdict(list)
    for visual in visuals:
        alike[visual.colour].append(visual)
    return [Visual(*joined(group), colour) for colour, group in alike.items()]


def _decimated(visual: Visual, most: int) -> Visual:
    def compute() -> Arrays:
        from fast_simplification import simplify

        cells = np.rint(visual.vertices / _WELD)
        _, first, welded = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        faces = welded.ravel()[visual.faces]
        vertices, faces = visual.vertices[first], faces[(faces != np.roll(faces, 1, 1)).all(axis=1)]
        if len(faces) > most:  # Its thresholds suit a mesh that is about one unit across.
            size = np.ptp(vertices, axis=0).max()
            vertices, faces = simplify(vertices / size, faces, target_count=most)
            vertices = vertices * size
        return {"vertices": vertices, "faces": faces}

    if len(visual.faces) <= most:
        return visual
    light = cached("visuals", (visual.vertices, visual.faces, most), compute)
    return Visual(light["vertices"], light["faces"], visual.colour)
