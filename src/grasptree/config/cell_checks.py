"""Checks between the sections of a cell file, and the choice of the arm's home posture."""

import warnings
from pathlib import Path

from grasptree.config.areas import TABLE
from grasptree.config.arms.home import Station, find_home
from grasptree.config.arms.model import FileArm
from grasptree.config.arms.postures import hand_envelope
from grasptree.config.cell_keys import FIRST_BIN, CellKeys
from grasptree.config.fixtures import in_the_way
from grasptree.config.frames import check_names
from grasptree.config.hands.fingered_model import FileHand
from grasptree.config.schema import (
    KeyProblem,
)
from grasptree.files import suggest
from grasptree.geometry import transform


def check_references(cell: CellKeys) -> None:
    """Raises `KeyProblem` for a name that refers to nothing, or that is used twice."""
    fingers = cell.hand.robot.fingers
    named: list[tuple[str, ...]] = [("fingertips", name) for name in cell.fingertips]
    if cell.proximity:
        named += [("proximity", "sensors", name) for name in cell.proximity.sensors]
    for keys in named:
        if keys[-1] not in fingers:
            cause = f"the hand has no such finger. {suggest(keys[-1], fingers)}"
            raise KeyProblem(cause, *keys)
    for name in cell.cameras:
        try:
            cell.mount(name)
        except KeyProblem as problem:
            raise KeyProblem(str(problem), "cameras", name, *problem.keys) from None
    if cell.emulate and cell.clock == "wall":
        raise KeyProblem("an emulated cell runs in lockstep with its physics", "clock")
    if TABLE in cell.bins:
        raise KeyProblem("this name is kept for the table itself", "bins", TABLE)
    for name in (name for name, fixture in cell.fixtures.items() if fixture.surface):
        if name in (*cell.bins, TABLE):
            raise KeyProblem("a bin or the table has this name too", "fixtures", name)
    taken = [*cell.places, FIRST_BIN, "any_bin", "anywhere"]
    check_names(cell.frames, cell.waypoints, taken, cell.arm.robot.links)


def warn_of_replaced_tool(cell: CellKeys) -> None:
    """Warns if the arm's file has a gripper of its own, which the cell's hand replaces."""
    arm, path = cell.arm.robot, cell.arm.model
    if isinstance(arm, FileArm) and arm.tool and cell.hand.model != "from_arm":
        cause = f"what it has past the flange ({arm.tool.body.name}) is replaced by the hand"
        cure = "To use the file's own gripper, give the hand `model: from_arm`."
        warnings.warn(f"{path}: {cause} {Path(cell.hand.model).name}. {cure}", stacklevel=1)


def home_of(cell: CellKeys) -> list[float]:
    """The joint angles of the home: the given ones, or else a posture that suits the station.

    Raises `KeyProblem` if there is none, or if a fixture is in the way of the given one.
    """
    arm, path = cell.arm.robot, cell.arm.model
    is_given = "home" in cell.arm.model_fields_set and bool(cell.arm.home)
    if (name := _fixture_at_home(cell)) and is_given:
        raise KeyProblem("it goes through the robot at its home", "fixtures", name)
    # The shipped arm's own home is too low for some of the hands that come from files.
    cameras = [(cell.mount(key), camera.intrinsics) for key, camera in cell.cameras.items()]
    carries = any(mount.moves for mount, _ in cameras)
    is_unsure = not is_given and (name or carries or isinstance(cell.hand.robot, FileHand))
    if cell.arm.home and not is_unsure:
        return cell.arm.home
    bins, safe = [b.inside for b in cell.bins.values()], cell.safety.bounds(cell.safe_box_frame)
    solids = [box for _, box in cell.solids]
    station = Station(cell.workspace.box, cameras, bins, solids, safe)
    if not (home := find_home(arm, cell.hand.robot, station)):
        cause = "no posture was found in which the robot touches nothing, so give the angles"
        raise KeyProblem(f"{cause} of {', '.join(k.name for k in arm.links)}", "arm", "home")
    if isinstance(arm, FileArm) and arm.home not in (None, home):
        cause = "its home hides the workspace or is in collision, so another is used"
        warnings.warn(f"{path}: {cause}. Give `home` to choose one.", stacklevel=1)
    return home


def _fixture_at_home(cell: CellKeys) -> str | None:
    """The name of a fixture that the arm touches at home. Raises for one through its base."""
    if not cell.fixtures:
        return None
    arm, hand = cell.arm.robot, hand_envelope(cell.hand.robot)
    hand[:, :3] = transform(arm.flange.in_parent @ cell.hand.robot.mount.in_parent, hand[:, :3])
    angles, base = cell.arm.home or [0.0] * len(arm.links), cell.arm.base.position[2]
    met = in_the_way(cell.fixtures, arm, angles, hand, base)
    if name := met.get(0) or met.get(1):
        raise KeyProblem("it goes through the robot's base", "fixtures", name)
    return next(iter(met.values()), None)
