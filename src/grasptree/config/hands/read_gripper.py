"""Making the model of a plain gripper from its maker's file, by its geometry alone."""

import warnings
from dataclasses import replace

import numpy as np

from grasptree.config.arms.concave import convex_shapes
from grasptree.config.arms.fitting import corners
from grasptree.config.arms.masses import joined, moved_inertia, point_mass
from grasptree.config.hands.file import HandFile
from grasptree.config.hands.gripper import Drive, GripperBody, GripperModel, Pad, poses_of
from grasptree.config.hands.jaws import Jaws, find_jaws
from grasptree.config.hands.keys import GripperKeys
from grasptree.config.hands.linkage import Linkage, read_linkage
from grasptree.config.hands.pads import Patch, meeting, simplified, sliced
from grasptree.config.robot import Frame
from grasptree.config.schema import KeyProblem
from grasptree.files import Place
from grasptree.formats.robots.bodies import Shape
from grasptree.geometry import inverse, rotation_angle, transform

_GRIPPING_SHARES = 0.7, 0.5, 0.3
"""The front share of a jaw's length in which its pad is looked for. The first to suit is used."""
_OVERLAP = 0.002
"""Metres. What overlaps by more, however far the jaws open, is a hinge's housing and no pad."""
_MOST_TILT = 0.8
"""Radians between hinged pads. Opened farther, they would squeeze an object out."""
_FORCE, _STRONGEST, _SPEED, _FASTEST = 40.0, 250.0, 0.1, 0.2
"""Newtons and m/s: the defaults where a file gives none, and the caps on what it gives."""


def read_gripper(file: HandFile, keys: GripperKeys) -> GripperModel:
    """The gripper, mounted on the flange itself."""
    linkage = read_linkage(file)
    place, notes = Place(str(file.path)), linkage.notes
    jaws = find_jaws(linkage, keys, place)
    bodies, table = _in_palm_frame(linkage, jaws), linkage.motor.positions[jaws.steps]
    poses, pair = poses_of(bodies, table[0]), (jaws.left, jaws.right)
    ahead = transform(poses[jaws.right], linkage.points[jaws.right])[:, 0]
    whole = bodies
    for share in _GRIPPING_SHARES:
        root = float(ahead.max() - share * np.ptp(ahead))
        bodies = [
            replace(body, solids=_convex(body, poses[index], index, jaws, root))
            for index, body in enumerate(whole)
        ]
        first, patch = _closed(bodies, table, jaws, root, place)
        if patch.gap > -_OVERLAP and first < len(table) / 2:
            break
    steps = np.linspace(first, len(table) - 1, 2 * len(table))
    table = np.array([_between(table, step) for step in steps])
    travel = np.interp(steps, range(len(linkage.motor.travel)), linkage.motor.travel[jaws.steps])
    path = np.array([poses_of(bodies, row) for row in table])[:, pair]
    centres = [
        transform(inverse(at), each) for at, each in zip(path[0], patch.centres, strict=True)
    ]
    heights = [path[:, jaw, 2] @ np.append(centres[jaw], 1) for jaw in (0, 1)]
    widths = heights[1] - heights[0]
    used, stroke = _stroke(widths, path, keys.stroke, notes, place)
    if widths[0] > stroke / 2:
        notes.append(f"Its jaws close only to {1000 * widths[0]:.0f} mm. Check its joints' limits.")
    gearings = np.polynomial.polynomial.polyfit(widths[used], table[used], 4).T
    bodies = [replace(body, gearing=row) for body, row in zip(bodies, gearings, strict=True)]

    if jaws.left == 0:
        bodies, pair = _with_fixed_jaw(bodies, root), (len(bodies), jaws.right)
    tool_point = patch.centres.mean(axis=0)
    if keys.tool_point is not None:
        tool_point = transform(inverse(jaws.palm_in_mount), np.array(keys.tool_point))
    width, length = keys.pad or patch.size
    lever = float(np.ptp(widths[used]) / np.ptp(travel[used]))
    drive = _drive(linkage, lever, keys)
    for note in notes:
        warnings.warn(f"{place}: {note}", stacklevel=2)
    return GripperModel(
        Frame.of(jaws.palm_in_mount),
        bodies,
        (Pad(pair[0], centres[0]), Pad(pair[1], centres[1])),
        (width, length),
        round(max(float(widths[0]), 0.0), 4),
        stroke,
        drive,
        tool_point,
        tuple(notes),
    )


def _in_palm_frame(linkage: Linkage, jaws: Jaws) -> list[GripperBody]:
    """The parts, each with its side, and the first of them in the palm's frame."""
    turn, (palm, *moving) = inverse(jaws.palm_in_mount), linkage.bodies
    bodies = [
        replace(
            palm,
            inertia=moved_inertia(turn, palm.inertia),
            solids=[solid.moved(turn) for solid in palm.solids],
            visuals=lambda: [visual.moved(turn) for visual in palm.visuals()],
        )
    ]
    centres = [points.mean(axis=0) if len(points) else np.zeros(3) for points in linkage.points]
    opened = turn @ linkage.poses[jaws.steps][-1]
    heights = [transform(at, centre)[2] for at, centre in zip(opened, centres, strict=True)]
    middle = (heights[jaws.left] + heights[jaws.right]) / 2 if jaws.left else -np.inf
    for body, height in zip(moving, heights[1:], strict=True):
        in_parent = body.in_parent if body.parent else turn @ body.in_parent
        bodies.append(replace(body, in_parent=in_parent, side=1 if height > middle else -1))
    return bodies


def _convex(
    body: GripperBody, in_palm: np.ndarray, index: int, jaws: Jaws, root: float
) -> list[Shape]:
    """A part's convex shapes. A jaw keeps its hollows, and other links become their hulls."""
    if index in (jaws.left, jaws.right):
        side = 1 if index == jaws.right else -1
        slices = [each for it in body.solids for each in sliced(it.moved(in_palm), side, root)]
        return [simplified(each).moved(inverse(in_palm)) for each in slices]
    return [*map(simplified, body.solids if index else convex_shapes(body.solids))]


def _closed(
    bodies: list[GripperBody], table: np.ndarray, jaws: Jaws, root: float, place: Place
) -> tuple[float, Patch]:
    """The step at which the jaws meet, or 0 if they stop short of that, and their pads there."""

    def patch_at(step: float) -> Patch:
        poses = poses_of(bodies, _between(table, step))
        left, right = ([s.moved(poses[i]) for s in bodies[i].solids] for i in jaws[:2])
        if patch := meeting(left, right, root):
            return patch
        names = f"{bodies[jaws.left].name!r} and {bodies[jaws.right].name!r}"
        raise place.error(f"links {names} do not face each other. Name the right ones as `pads`.")

    step, patch = 0.0, patch_at(0)
    if patch.gap < -1e-4:
        rate = patch_at(1).gap - patch.gap
        for _ in range(3 if rate > 0 else 0):
            step = float(np.clip(step - patch.gap / rate, 0, len(table) - 2))
            patch = patch_at(step)
    return step, patch


def _between(table: np.ndarray, step: float) -> np.ndarray:
    return np.array([np.interp(step, range(len(table)), column) for column in table.T])


def _stroke(
    widths: np.ndarray, path: np.ndarray, given: float | None, notes: list[str], place: Place
) -> tuple[slice, float]:
    """The steps that are used, and the widest opening. `path` has both jaws' poses at each step."""
    rising = 1 + int(np.append(np.diff(widths) <= 0, True).argmax())
    if rising < 6 or widths[rising - 1] - max(widths[0], 0) < 0.003:
        raise place.error(
            "its jaws open by less than 3 mm. Check its units and its joints' limits."
        )
    if given:
        if not widths[0] < given < 1.02 * widths[rising - 1]:
            span = f"{max(widths[0], 0):.4f} to {widths[rising - 1]:.4f} m"
            raise KeyProblem(f"the jaws in the file open from {span}", "stroke")
        return slice(min(max(int(np.searchsorted(widths[:rising], given)) + 1, 6), rising)), given
    turns = path[:, 0, :3, :3].swapaxes(1, 2) @ path[:, 1, :3, :3]
    tilts = np.array([rotation_angle(turns[0].T @ turn) for turn in turns])
    count = min(max(int(np.append(tilts > _MOST_TILT, True).argmax()), 6), rising)
    if count < len(widths):
        notes.append(
            f"Its jaws are opened to {1000 * widths[count - 1]:.0f} mm at most, where they are"
            f" {np.degrees(tilts[count - 1]):.0f} degrees apart. `stroke` changes that."
        )
    return slice(count), round(float(widths[count - 1]), 4)


def _with_fixed_jaw(bodies: list[GripperBody], root: float) -> list[GripperBody]:
    """The front of the palm becomes a last part, so that it counts as a finger."""
    palm, *moving = bodies
    front = [solid for solid in palm.solids if corners(solid)[:, 0].max() > root + 0.001]
    jaw = GripperBody(palm.name, joined([point_mass(1e-4)]), front, parent=0, side=-1)
    return [replace(palm, solids=[it for it in palm.solids if it not in front]), *moving, jaw]


def _drive(linkage: Linkage, lever: float, keys: GripperKeys) -> Drive:
    """The motor's limits. `lever` is the change of width for a unit of the motor's travel."""
    force, speed = linkage.motor.effort / lever, linkage.motor.speed * lever
    if not keys.max_force and not 1 <= force <= _STRONGEST:
        found = f"Its effort comes to {force:.3g} N at a pad" if force else "It gives no effort"
        force = _STRONGEST if force > _STRONGEST else _FORCE
        linkage.notes.append(f"{found}, so {force:.0f} N is taken. Give the real `max_force`.")
    if not keys.max_speed and speed > _FASTEST:
        linkage.notes.append(f"Its speed of {speed:.2g} m/s is lowered to a `max_speed` of 0.2.")
    return keys.drive(force, min(speed, _FASTEST) if speed > 0 else _SPEED)
