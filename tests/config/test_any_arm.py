"""Where an arm ends, five joints, endless joints, concave links, a base and a found home."""

import json

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose
from PIL import Image

from grasptree import open_cell
from grasptree.config.arms.concave import convex_shapes
from grasptree.config.arms.read import read_arm
from grasptree.config.cell import load_cell
from grasptree.config.robot import arm_model
from grasptree.devices.limits import ArmLimits
from grasptree.errors import DeviceError
from grasptree.formats.robots.bodies import Shape, Visual
from grasptree.geometry import pose, rotation_angle, rotation_from_rpy, transform
from grasptree.skills import ArmPlanner
from grasptree.skills.grasping.hand import HandKinematics
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.viewer.capture.looks import lightened
from tests.arms import cell_with, mjcf, urdf
from tests.helpers import command, refusal

BALL = '<geometry><sphere radius="0.015"/></geometry>'
JAW = 'lower="0" upper="1.5"'


def joined(parent, child, xyz, axis=None, more="", limits='lower="-2.9" upper="2.9"', kind=None):
    """A link with a ball, and the joint to it, which has the same name."""
    kind = kind or ("revolute" if axis else "fixed")
    return (
        f'<link name="{child}"><collision>{BALL}</collision></link>'
        f'<joint name="{child}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}"/><axis xyz="{axis or "0 0 1"}"/>{more}'
        f'<limit {limits} effort="3" velocity="3"/></joint>\n'
    )


def five(more=""):
    """A desktop arm: it pans, has three joints in a plane, and rolls."""
    axes, heights = ["0 0 1", *["0 1 0"] * 3, "0 0 1"], [0.05, 0.06, 0.13, 0.13, 0.06]
    links = [joined(f"l{n}", f"l{n + 1}", f"0 0 {heights[n]}", axes[n]) for n in range(5)]
    return f'<robot name="five"><link name="l0"/>\n{"".join(links)}{more}</robot>'


@pytest.mark.parametrize(
    ("more", "joints", "flange", "tool"),
    [
        ("", 5, "l5", None),
        (joined("l5", "m6", "0.02 0 0.02", "0 1 0", limits=JAW), 5, "l5", "l5"),
        (joined("l5", "l6", "0 0 0.05", "0 1 0"), 6, "l6", None),
        (joined("l5", "m6", "0 0 0.02", "1 0 0", limits=JAW, kind="prismatic"), 5, "l5", "l5"),
        (
            joined("l5", "a_tool0", "0 0 0.03") + joined("l5", "jaw", "0 0 0.05", "0 1 0"),
            *(5, "a_tool0", "l5"),
        ),
        (
            joined("l5", "hand", "0 0 0.03")
            + joined("hand", "a", "0.02 0 0.02", "0 1 0")
            + joined("a", "a2", "0 0 0.03", "0 1 0")
            + joined("hand", "b", "-0.02 0 0.02", "0 1 0"),
            *(5, "hand", "hand"),
        ),
    ],
    ids=["bare", "one jaw", "a sixth joint", "a slide", "beside the flange", "unequal fingers"],
)
def test_a_grippers_joints_are_not_the_arms(write, more, joints, flange, tool):
    arm = read_arm(write("a.urdf", five(more)))
    assert (len(arm.links), arm.flange_name) == (joints, flange)
    assert (arm.tool and arm.tool.body.name) == tool


def test_a_mimic_joint_in_the_chain_is_refused(write):
    text = urdf().replace('<child link="link3"/>', '<child link="link3"/><mimic joint="joint2"/>')
    message = refusal(read_arm, write("a.urdf", text))
    assert "a.urdf:12: joint 'joint3' of link 'link3' is a mimic of 'joint2'" in message


def test_a_broken_srdf_group_that_is_not_the_arms_does_no_harm(write):
    srdf = """<robot><group name="hand"><chain base_link="palm" tip_link="gone"/></group>
        <group name="arm"><chain base_link="link0" tip_link="link7"/></group>
        <group_state name="home" group="cart"><joint name="cart" value="0 0 0"/></group_state>
    </robot>"""
    arm = read_arm(write("a.urdf", urdf()), write("a.srdf", srdf))
    assert (len(arm.links), arm.left_out) == (7, [])


@pytest.mark.parametrize("start", [3.0, 6.2, -20.0])
def test_an_endless_joint_goes_the_short_way(write, start):
    arm = ArmPlanner(write("a.urdf", urdf().replace('"revolute"', '"continuous"', 1)))
    rest = [0.2, 0, 0.5, 0, 0.5, 0]
    goal = [start + 0.3 - 2 * np.pi, *rest]
    path = arm.plan([start, *rest], goal)
    assert np.ptp(path.positions[:, 0]) == pytest.approx(0.3, abs=0.01)
    assert_allclose(arm.flange_in_base(path.positions[-1]), arm.flange_in_base(goal), atol=1e-6)


def test_a_fork_keeps_its_room_and_all_of_its_surface():
    ends = [([-5, -1, 0], [5, 1, 2]), ([-5, -1, 0], [-4, 1, 15]), ([4, -1, 0], [5, 1, 15])]
    fork = trimesh.util.concatenate([trimesh.creation.box(bounds=np.divide(e, 100)) for e in ends])
    fork.apply_transform(turn := pose(rotation=rotation_from_rpy(0.3, 0.5, 0.7)))
    shapes = convex_shapes(
        [Shape("mesh", np.eye(4), np.array(fork.vertices), np.array(fork.faces))]
    )
    points = np.vstack([transform(turn, np.array([0, 0, 0.1])), fork.sample(1000)])
    hulls = [trimesh.convex.convex_hull(shape.size) for shape in shapes]
    beyond = [
        ((points[:, None] - h.triangles_center) * h.face_normals).sum(2).max(1) for h in hulls
    ]
    in_the_fork, *on_the_surface = np.min(beyond, axis=0)
    assert in_the_fork > 0.025
    assert max(on_the_surface) < 0.002


def test_five_joints_reach_any_yaw_from_above_and_keep_to_a_line(write):
    arm, near = ArmKinematics(read_arm(write("a.urdf", five())), np.eye(4)), np.full(5, 0.5)
    for yaw in (-2, 0.3, 1.5):
        target = pose([0.18, 0.07, 0.03], rotation_from_rpy(np.pi, 0, yaw))
        start = arm.solutions(target, near)[0]
        top = arm.palm_in_world(arm.straight_line(start, np.array([0, 0, 0.06]))[-1])
        assert_allclose(top, pose([0, 0, 0.06]) @ target, atol=1e-6)
    assert not len(arm.solutions(pose([0.2, 0, 0.03], rotation_from_rpy(2.8, 0, 0)), near))

    # Tilted, it cannot go sideways without turning, by as much as it pans.
    start = np.array([0, 0.6, 0.9, 0.5, 0])
    before = arm.palm_in_world(start)
    after = arm.palm_in_world(arm.straight_line(start, np.array([0, 0.05, 0]))[-1])
    assert_allclose(after[:3, 3] - before[:3, 3], [0, 0.05, 0], atol=1e-6)
    assert rotation_angle(before[:3, :3].T @ after[:3, :3]) < np.arctan2(0.05, before[0, 3])


BASE = "base: {position: [-0.1, -0.1, 0.2], rpy: [0, 0, 1]}"


@pytest.mark.parametrize("keys", [BASE, f"model: a.urdf, {BASE}", "model: a.urdf"])
def test_a_found_home_is_free_points_down_and_is_where_the_simulator_has_it(write, keys):
    write("a.urdf", urdf())
    config = load_cell(write("cell.yaml", cell_with(keys)))
    arm, home = ArmKinematics(config.arm.robot, config.hand.robot.mount.in_parent), config.arm.home
    palm, hand = arm.palm_in_world(np.array(home)), HandKinematics(config.hand.robot)
    checker = CollisionChecker(
        arm, Obstacles(config.walls), hand.spheres(np.array(config.hand.robot.rest))
    )
    assert checker.at(np.array(home), checker.path_margin) is None
    assert (palm @ config.hand.robot.pinches["tripod"].in_parent)[2, 0] < -0.999
    assert_allclose(arm.chain.poses(np.zeros(len(home)))[1, :2, 3], config.arm.base.position[:2])
    with open_cell("cell.yaml", scene=write("none.yaml", "version: 1\nobjects: []")) as cell:
        assert_allclose(cell.simulation.physics.data.body("palm").xpos, palm[:3, 3], atol=0.002)
        for name, camera in config.cameras.items():
            depth = cell.cameras[name].read().depth.reshape(-1, 1)
            rays = transform(camera.camera_in_world, camera.intrinsics.rays) - camera.position
            on_table = camera.position - rays * camera.position[2] / rays[:, 2:]
            inside = ((on_table > config.workspace.min) & (on_table < config.workspace.max)).all(1)
            heights = (camera.position + rays * depth)[inside & (depth[:, 0] > 0), 2]
            assert (heights > 0.1).mean() < 0.03


def test_the_safe_box_is_in_the_world_and_not_on_the_base(write):
    home = "home: [1.2, -1.75, 1.6, -1.42, -1.57, 0]"
    text = cell_with(f"base: {{position: [0, 0, 1]}}, {home}", "mock")
    with open_cell(write("cell.yaml", f"{text}\nsafety: {{max: [2, 2, 1]}}")) as cell:
        limits = ArmLimits(cell.config, cell.arm, lambda: 0.0, strict=True)
        higher = np.add(cell.config.arm.home, [0, 0, -0.02, 0, 0, 0])
        with pytest.raises(DeviceError, match="outside the cell's safe box"):
            limits.command(higher, np.zeros(6))


def test_a_files_home_that_hides_the_workspace_is_replaced_with_a_warning(write):
    write("a.xml", mjcf().replace('qpos="1.2 0.2 0.0 1.3 0.0 1.6', 'qpos="0 1.4 0 0.4 0 0.3'))
    with pytest.warns(UserWarning, match="its home hides the workspace"):
        assert load_cell(write("cell.yaml", cell_with("model: a.xml"))).arm.home[1] != 1.4


def test_describe_says_what_was_understood_and_left_out_and_draws_it(write):
    more = joined("link7", "hand", "0 0 0.05") + joined("link0", "head", "-0.3 0 0.1", "0 0 1")
    write("a.urdf", urdf().replace("</robot>", f"{more}</robot>"))
    cell = write(
        "cell.yaml", cell_with("model: a.urdf", "sim-parallel").replace("sim-parallel", "sim")
    )
    with pytest.warns(UserWarning, match="a.urdf") as warned:
        found = json.loads(command("describe", cell, "--json", "--out", "a.png").stdout)
    assert ["is replaced by the hand parallel" in str(w.message) for w in warned] == [False, True]
    assert [joint["name"] for joint in found["arm"]["chain"]] == [f"joint{n}" for n in range(1, 8)]
    assert found["arm"]["flange"] == {"link": "hand", "position": [0, 0, 0.05], "rpy": [0, 0, 0]}
    assert "joint 'head' is not the arm's" in found["arm"]["left_out"][0]
    assert "tool_point" in found["hand"]
    red, green, _ = np.asarray(Image.open("a.png"), int).T
    assert (red - green > 120).sum() > 100  # The tool point's mark.
    assert "tool point" in command("describe", "sim").stdout


def test_a_recording_has_the_files_own_meshes_once(write):
    from mcap.reader import make_reader

    write("ball.stl", trimesh.creation.icosphere(2, 0.07).export(file_type="stl"))
    visual = '<visual><geometry><mesh filename="ball.stl"/></geometry></visual><collision>'
    write("a.urdf", urdf().replace("<collision>", visual, 1))
    cell, tree = write("cell.yaml", cell_with("model: a.urdf", "mock")), "version: 1\nroot: Segment"
    command("run", write("tree.yaml", tree), "--cell", cell, "--record", "a.mcap")
    with open("a.mcap", "rb") as file:  # noqa: PTH123
        ((*_, message),) = make_reader(file).iter_messages(["/scene/cell"])
    entities = {entity["id"]: entity for entity in json.loads(message.data)["entities"]}
    assert len(entities["link0"]["triangles"][0]["indices"]) == 3 * 320
    assert command("run", "tree.yaml", "--cell", cell, "--snapshot", "ball.stl").exit_code == 2


def test_a_heavy_mesh_is_made_light_and_keeps_its_form():
    ball = trimesh.creation.icosphere(5, 0.05)
    loose = Visual(ball.triangles.reshape(-1, 3), np.arange(3 * len(ball.faces)).reshape(-1, 3))
    (light,) = lightened({"ball": [loose]}, 1000)["ball"]
    assert 500 < len(light.faces) <= 1500
    assert_allclose(np.linalg.norm(light.vertices, axis=1), 0.05, atol=0.001)


@pytest.mark.parametrize(
    ("file", "xacro", "joints", "flange", "tool"),
    [
        ("ur_description/urdf/ur.urdf.xacro", {"ur_type": "ur5e", "name": "ur"}, 6, "tool0", None),
        (
            "franka_description/robots/fr3/fr3.urdf.xacro",
            {"hand": True},
            7,
            "fr3_link8",
            "fr3_hand",
        ),
        ("so101/so101_new_calib.urdf", None, 5, "gripper_link", "gripper_link"),
        ("menagerie/kuka_iiwa_14/iiwa14.xml", None, 7, "attachment_site", None),
    ],
)
def test_the_makers_arms_end_where_they_should(reference, file, xacro, joints, flange, tool):
    arm = read_arm(reference / "data/robots" / file, xacro=xacro)
    assert (len(arm.links), arm.flange_name) == (joints, flange)
    assert (arm.tool and arm.tool.body.name) == tool


def test_the_shipped_ur5e_has_the_makers_lengths_and_masses(reference):
    file = reference / "data/robots/ur_description/urdf/ur.urdf.xacro"
    theirs, ours = read_arm(file, xacro={"ur_type": "ur5e", "name": "ur"}), arm_model("ur5e")
    assert [link.mass for link in ours.links] == pytest.approx([k.mass for k in theirs.links])
    arms = [ArmKinematics(model, np.eye(4)) for model in (ours, theirs)]
    for angles in np.random.default_rng(0).uniform(-3, 3, (5, 6)):
        assert_allclose(*(arm.palm_in_world(angles) for arm in arms), atol=1e-6)


def test_a_model_is_found_by_its_package_address(write):
    write("src/maker/package.xml", "<package><name>seven_description</name></package>")
    file = write("src/maker/urdf/seven.urdf", urdf())
    cell = cell_with("model: package://seven_description/urdf/seven.urdf", "mock")
    said = refusal(load_cell, write("cell.yaml", cell))
    assert "arm.model: the package 'seven_description' was not found. Add the folder" in said
    assert load_cell(write("cell.yaml", f"{cell}\npackages: [src]")).arm.model == str(
        file.absolute()
    )
    hand = "version: 1\narm: {driver: mock}\nhand: {driver: mock, model: package://jaws/a.urdf}"
    assert "cell.yaml:3: hand.model: the package 'jaws'" in refusal(
        load_cell, write("cell.yaml", hand)
    )
