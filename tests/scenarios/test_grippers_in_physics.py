"""Each kind of gripper plans a grasp from a look, lifts, swings and lets go."""

from pathlib import Path

import pytest

from grasptree import open_cell
from grasptree.errors import TaskError
from tests.grippers import FOUR_BARS, PIVOTING, SLIDING, cell_with, hook
from tests.picker import Picker

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXAMPLES = Path(__file__).parents[2] / "examples/cells"


def picks(write, cell, shape, size, mass, position=(0.5, 0)):
    item = f"{{name: it, shape: {shape}, size: {size}, mass: {mass}, position: {list(position)}}}"
    with open_cell(cell, scene=write("scene.yaml", f"version: 1\nobjects: [{item}]")) as opened:
        picker = Picker(opened)
        grasp = picker.grip(picker.look()[0], picker.gripper.drive.max_force)
        assert opened.hand.status().blocked
        assert picker.lift_and_swing() < 0.001  # A tilted kilogram creeps 0.1 to 0.6 mm.
        picker.release(grasp)
        verdict = picker.referee.verdict()
    counts = [verdict[key] for key in ("attempts", "lifts", "collisions", "bumps", "empty_grasps")]
    assert counts == [1, 1, 0, 0, 0]
    assert not verdict["objects"][0]["dropped"]
    assert not verdict["objects"][0]["toppled"]
    return grasp


@pytest.mark.parametrize(
    ("shape", "size", "mass"),
    [("box", [0.092, 0.12, 0.08], 1.0), ("sphere", [0.07], 1.0), ("cylinder", [0.03, 0.025], 0.01)],
)
def test_parallel_takes_the_wide_the_heavy_and_the_low(write, shape, size, mass):
    picks(write, "sim-parallel", shape, size, mass)


def test_what_is_wider_than_the_stroke_is_refused(write):
    with pytest.raises(TaskError, match="no opposing faces within the hand's 100 mm"):
        picks(write, "sim-parallel", "box", [0.11, 0.12, 0.05], 0.1)


@pytest.mark.parametrize(
    ("name", "text"),
    [("g.urdf", SLIDING), ("g.xml", FOUR_BARS), ("g.urdf", PIVOTING)],
    ids=["sliding", "four bars", "pivoting"],
)
def test_each_mechanism_takes_a_low_part(write, name, text):
    write("hook.obj", hook())
    picks(write, cell_with(write, write(name, text)), "box", [0.025, 0.05, 0.025], 0.1)


@pytest.mark.parametrize("name", ["ur5e-2f85", "fr3", "iiwa14-2f85", "so101"])
def test_the_makers_grippers_pick(write, reference, name):
    text = (EXAMPLES / f"{name}.yaml").read_text()
    assert len(text.splitlines()) < 25
    cell = write("cell.yaml", text.replace("../../../shared", str(reference)))
    if name == "so101":
        picks(write, cell, "box", [0.03, 0.035, 0.026], 0.05, (0.2, 0))
    else:  # The iiwa cannot point straight down so near to its base.
        grasp = picks(write, cell, "cylinder", [0.07, 0.07], 1.0, (0.385, 0))
        assert grasp.width == pytest.approx(0.07, abs=0.006)
