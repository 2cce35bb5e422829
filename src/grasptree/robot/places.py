"""What the names, poses and objects that a tree gives as places mean."""

from typing import Any

import numpy as np

from grasptree.config.areas import TABLE, Area
from grasptree.config.cell import CellConfig
from grasptree.config.cell_keys import FIRST_BIN, ITS_SOURCE
from grasptree.config.layout import Layout, ground_under
from grasptree.errors import TaskError
from grasptree.geometry import UP
from grasptree.robot.poses import upright_in_world
from grasptree.skills.grasping.placements import Place
from grasptree.skills.grasping.shapes import classify_shape, leaning_faces
from grasptree.skills.perception.boxes import fit_box
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.seating import measured
from grasptree.values import Box

_TOP_LAYER = 0.008
_ON_ITS_FLOOR = 0.01
"""Metres by which a pose may be under the top of what it is meant to be on."""


def place_for(item: TrackedObject, place: Any, config: CellConfig, layout: Layout) -> Place:
    """Where an object is to go. Raises `TaskError` if that cannot be."""
    if isinstance(place, TrackedObject):
        return _on_top(item, place, config)
    if not isinstance(place, str) or place in config.frames:
        return _at_pose(item, place, config, layout)
    area = layout.area(place)
    if area is None and place == ITS_SOURCE:
        area = area_of(item, layout)
    elif area is None and place == FIRST_BIN:
        area = next((a for a in layout.areas if a.kind == "bin" and a.name != layout.source), None)
        if area is None and config.bins:
            raise TaskError("the cell has no bin but the source")
    if area is None:
        raise TaskError(f"the cell has no bin {place!r}")
    if area.kind == "bin" and area.name != layout.source:
        # Filling from a corner leaves the rest of the floor in one piece.
        corner = area.box.corners[0]
        return Place(area.phrase, area.box, corner, area.name, floor=area.floor, has_walls=True)
    taken = [a for a in layout.areas if a.kind == "bin" and a.floor < area.top and a is not area]
    taken = [each for each in taken if each.top > area.floor]
    walled = area.kind == "bin"
    return Place(
        area.phrase, area.box, item.box.centre, floor=area.floor, taken=taken, has_walls=walled
    )


def area_of(item: TrackedObject, layout: Layout) -> Area:
    """The one in which it stands or was picked up, and otherwise the table."""
    found = layout.area_at(item.points.mean(axis=0)) or layout.area(TABLE)
    assert found
    return found


def _at_pose(item: TrackedObject, place: Any, config: CellConfig, layout: Layout) -> Place:
    at = upright_in_world(place, config)
    x, y, z = position = at[:3, 3]
    name = place if isinstance(place, str) else f"[{x:.3f}, {y:.3f}, {z:.3f}]"
    box, yaws = measured(item.box, item.points)
    region = Box(at, np.append(2 * box.size[:2], 0.0))
    [floor] = ground_under(layout.boxes, position[None] + UP * _ON_ITS_FLOOR)
    return Place(f"at {name}", region, position, layout.bin_at(position), yaws=yaws, floor=floor)


def _on_top(item: TrackedObject, below: TrackedObject, config: CellConfig) -> Place:
    if below is item or not below.on_table or below.state.piled:
        raise TaskError(f"{below} is not free to be stood on")
    points, settings = below.points, config.settings.shape
    is_round = classify_shape(points, below.floor, settings).name == "sphere"
    if is_round or leaning_faces(points, settings):
        raise TaskError(f"{below} has no level top to stand on")
    top = fit_box(points[points[:, 2] > below.top - _TOP_LAYER], floor=0.0)
    return Place(f"on {below}", top, top.centre, onto=below.number, floor=below.ground)
