"""`clear` in physics, with objects that are long, thin, lopsided or as wide as the stroke."""

import pytest
from scipy.spatial.transform import Rotation

from grasptree import Robot, load_tree, open_cell
from grasptree.geometry import rotation_about
from tests.scenarios.test_stations import ROBOT

STATION = """
cameras:
  far: {driver: sim, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}
  near: {driver: sim, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}
bins: {out: {position: [0.15, 0.54], size: [0.36, 0.3, 0.07]}}
"""


def cell_with(write, item, more="", **keys):
    scene = write("scene.yaml", f"version: 1\nobjects: [{{name: a, position: [0.5, 0], {item}}}]")
    return open_cell(write("cell.yaml", ROBOT + STATION + more), scene=scene, **keys)


def assert_cleared(result):
    [fate] = result.referee["objects"]
    assert (result.reason, fate["bin"], fate["dropped"]) == ("", "out", False)
    assert result.referee["empty_grasps"] == 0


@pytest.mark.parametrize("sensor", ["", "wrist_force: {driver: sim}"])
def test_a_bar_with_a_heavy_end_is_set_down_and_grasped_nearer_to_that(write, sensor):
    bar = "shape: box, size: [0.03, 0.22, 0.03], mass: 0.6, friction: 0.8"
    force = 12 if sensor else 8
    with cell_with(write, bar, sensor) as cell:
        model = cell.simulation.referee.physics.model
        model.body("object0").ipos[1] = 0.04
        model.body("object0").sameframe[0] = 0
        result = load_tree("clear", inputs={"force": force}).run(cell)
        [item] = Robot.of(cell).world.objects
    assert_cleared(result)
    assert "from its centre of mass" in item.failures[0]
    assert item.tried[-1].pinch_in_world[1, 3] == pytest.approx(0.04, abs=0.016)


def test_soft_pads_do_not_squeeze_a_thin_thing_until_the_jaws_seem_shut(write):
    with cell_with(write, "shape: box, size: [0.014, 0.1, 0.06]", conditions="hand") as cell:
        assert_cleared(load_tree("clear").run(cell))


def test_a_box_that_tips_and_jams_in_the_open_jaws_is_pressed_free(write):
    with cell_with(write, "shape: box, size: [0.094, 0.11, 0.04], mass: 0.03") as cell:
        robot, data, jammed = Robot.of(cell), cell.simulation.referee.physics.data, []

        def tip():
            """Once, as the hand draws back: into the jaws, leaning so that it spans them."""
            tool, hand = robot.tool_in_world(), robot.hand
            is_open = robot.world.in_bin("out") and hand.width() > hand.max_opening - 0.001
            if is_open and not jammed and tool[2, 3] > 0.07:
                data.qpos[-7:-4] = tool[:3, 3]
                turned = rotation_about(tool[:3, 0], 0.25) @ data.xmat[-1].reshape(3, 3)
                data.qpos[-4:] = Rotation.from_matrix(turned).as_quat(scalar_first=True)
                jammed.append(cell.time)

        def keeps(*given, feel=robot.hand.keeps):
            is_kept = yield from feel(*given)
            felt.extend([cell.time] * is_kept)
            return is_kept

        felt, robot.hand.keeps = [], keeps
        cell.after_step.append(tip)
        result = load_tree("clear").run(cell)
        [item] = robot.world.objects
    [fate] = result.referee["objects"]
    assert (len(felt), item.failures, fate["bin"]) == (1, [], "out")
    assert fate["position"][2] == pytest.approx(0.02, abs=0.001)
