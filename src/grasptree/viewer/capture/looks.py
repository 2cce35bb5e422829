"""The meshes with which a robot's own files draw it, made light enough to record and to send."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from grasptree.cache import Arrays, cached
from grasptree.config.arms.model import FileArm
from grasptree.config.cell import CellConfig
from grasptree.devices.sim.file_arm import body_names
from grasptree.formats.meshes import joined
from grasptree.formats.robots.bodies import Visual
from grasptree.optional import installed

_ARM_TRIANGLES, _HAND_TRIANGLES = 40_000, 25_000
_FEW = 300
"""Triangles that a mesh keeps in any case."""
_WELD = 0.003
"""The share of a mesh's size within which two vertices are one. It removes the finest detail."""
_AREA_CHANGE = 0.08


def robot_visuals(config: CellConfig) -> dict[str, list[Visual]]:
    """The meshes of each simulated body, in its own frame. A shipped model has none.

    A body that is listed with no meshes is not to be drawn: it is part of another's.
    """
    arm = config.arm.robot
    links = (
        dict(zip(body_names(arm), arm.visuals(), strict=True)) if isinstance(arm, FileArm) else {}
    )
    hand = getattr(config.hand.robot, "visuals", {})
    hand = hand if any(hand.values()) else {}
    return lightened(links, _ARM_TRIANGLES) | lightened(hand, _HAND_TRIANGLES)


def lightened(bodies: Mapping[str, Sequence[Visual]], most: int) -> dict[str, list[Visual]]:
    """One mesh for each colour of each body, and about `most` triangles in all."""
    merged = {name: _by_colour(visuals) for name, visuals in bodies.items()}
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
    if len(visual.faces) <= most:
        return visual
    mesh = visual.vertices, visual.faces, most
    light = cached("visuals", mesh, functools.partial(_simplify, *mesh))
    return Visual(light["vertices"], light["faces"], visual.colour)


def _simplify(vertices: np.ndarray, faces: np.ndarray, most: int) -> Arrays:
    """Reduce a mesh to `most` triangles, or more if its area shows that its form is lost."""
    size = np.ptp(vertices, axis=0).max() + 1e-9
    cells = np.rint(vertices / (_WELD * size))
    _, first, welded = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    vertices, faces = vertices[first], welded.ravel()[faces]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    library = installed("fast_simplification")  # Without it, the mesh is drawn in full.
    while library and most < len(faces):
        # The library's thresholds suit a mesh that is about one unit across.
        points, fewer = library.simplify(vertices / size, faces, target_count=most)
        change = abs(_area(points * size, fewer) / _area(vertices, faces) - 1)
        if len(fewer) <= most and change < _AREA_CHANGE:
            return {"vertices": points * size, "faces": fewer}
        most = int(1.3 * max(most, len(fewer)))
    return {"vertices": vertices, "faces": faces}


def _area(vertices: np.ndarray, faces: np.ndarray) -> float:
    sides = np.diff(vertices[faces], axis=1)
    return float(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum()) / 2 + 1e-12
