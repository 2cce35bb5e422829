"""The user's own arm, from URDF, SRDF and MJCF."""

import mujoco
import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from grasptree.config.arms.fitting import EXCESS, fit_spheres
from grasptree.config.arms.read import read_arm
from grasptree.config.cell import load_cell
from grasptree.errors import InputError
from grasptree.formats.robots.bodies import Shape
from grasptree.geometry import pose, rotation_from_rpy
from grasptree.skills.motion.chain import SerialChain
from tests.arms import HOME, cell_with, mjcf, urdf
from tests.helpers import command, refusal

SRDF = """
    <robot name="seven">
      <group name="arm"><chain base_link="link0" tip_link="link6"/></group>
      <group_state name="Ready" group="arm">{}</group_state>
      <disable_collisions link1="link1" link2="link2"/>
      <disable_collisions link1="link6" link2="gone"/>
    </robot>
""".format("".join(f'<joint name="joint{n}" value="0.{n}"/>' for n in range(1, 7)))
FIRST_SHAPE = '<cylinder radius="0.06" length="0.12"/>'
seeds = st.integers(0, 10_000)


def flange(arm, angles):
    return SerialChain(arm.links).poses(angles)[-1] @ arm.flange.in_parent


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def fixed(parent, child, origin="", inside=""):
    return (
        f'<link name="{child}">{inside}</link><joint name="to_{child}" type="fixed">'
        f'<parent link="{parent}"/><child link="{child}"/><origin {origin}/></joint>'
    )


def test_urdf_and_mjcf_give_the_same_arm(write):
    one, two = read_arm(write("a.urdf", urdf())), read_arm(write("a.xml", mjcf()))
    assert_allclose(flange(one, np.zeros(7))[:3, 3], [0, 0, 1.28], atol=1e-9)
    assert_allclose(flange(one, HOME), flange(two, HOME), atol=1e-9)
    assert [link.limits for link in one.links] == [link.limits for link in two.links]
    assert (one.max_speed, one.links[0].torque, one.links[0].mass) == (2.2, 120, 2.5)
    assert (one.home, two.home) == (None, HOME)


@settings(max_examples=15)
@given(seeds)
def test_any_frames_of_a_urdf_mean_what_they_do_to_mujoco(write, seed):
    random, text = np.random.default_rng(seed), urdf()
    for _ in range(7):
        rpy = " ".join(map(str, random.uniform(-3, 3, 3)))
        text = changed(text, '"/><axis xyz="0 ', f'" rpy="{rpy}"/><axis xyz="{random.normal()} ')
    model = mujoco.MjModel.from_xml_string(text)
    data = mujoco.MjData(model)
    data.qpos = random.uniform(-2, 2, 7)
    mujoco.mj_kinematics(model, data)
    last = SerialChain(read_arm(write("a.urdf", text)).links).poses(data.qpos)[-1]
    assert_allclose(last, pose(data.xpos[-1], data.xmat[-1].reshape(3, 3)), atol=1e-9)


def test_an_mjcf_joint_may_lie_off_its_body_and_have_a_reference_angle(write):
    text = changed(mjcf(), 'name="joint4"', 'name="joint4" pos="0.03 0 0.02" ref="0.4"')
    text = changed(text, "</body>", '<site name="attachment_site" pos="0 0 0.05"/></body>')
    model = mujoco.MjModel.from_xml_string(text)
    data = mujoco.MjData(model)
    data.qpos = HOME
    mujoco.mj_kinematics(model, data)
    found = flange(read_arm(write("a.xml", text)), HOME)
    assert_allclose(found[:3, 3], data.site_xpos[0], atol=1e-9)


def test_the_gripper_of_a_file_is_taken_off_at_the_flange_and_needs_no_meshes(write):
    mesh = '<collision><geometry><mesh filename="package://gone/jaw.dae"/></geometry></collision>'
    tool = fixed("link7", "tool0", 'xyz="0 0 0.05"') + fixed("tool0", "jaw", inside=mesh)
    arm = read_arm(write("a.urdf", changed(urdf(), "</robot>", f"{tool}</robot>")))
    assert arm.flange.position == pytest.approx([0, 0, 0.05])
    assert [solid.name for solid in arm.solids] == [f"link{n}" for n in range(1, 8)]


def test_a_mesh_is_found_in_its_package_and_scaled(write):
    write("seven/meshes/a.STL", trimesh.creation.box([100, 100, 200]).export(file_type="stl"))
    mesh = '<mesh filename="package://seven/meshes/a.STL" scale="0.001 0.001 0.001"/>'
    arm = read_arm(write("seven/urdf/a.urdf", changed(urdf(), FIRST_SHAPE, mesh)))
    assert_allclose(np.ptp(arm.solids[0].shapes[0].size, axis=0), [0.1, 0.1, 0.2], atol=1e-6)


def test_an_srdf_gives_the_chain_the_home_and_the_links_that_may_touch(write):
    arm = read_arm(write("a.urdf", urdf()), write("a.srdf", SRDF))
    assert (len(arm.links), arm.home) == (6, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
    assert (0, 1) not in arm.spheres.usual_gaps
    assert (1, 2) in arm.spheres.usual_gaps


@pytest.mark.parametrize("text", [urdf(), mjcf()], ids=["urdf", "mjcf"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(write, text, encoding):
    saved = (
        f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\n<!-- 90° -->\n{text}'
    )
    arm = read_arm(write("A.XML", saved.replace("\n", "\r\n").encode(encoding)))
    assert arm.links == read_arm(write("a.xml", text)).links


@settings(max_examples=6)
@given(seeds, st.sampled_from(["box", "cylinder"]))
def test_fitted_spheres_contain_a_shapes_surface_and_stand_out_little(seed, kind):
    random = np.random.default_rng(seed)
    half = random.uniform(0.02, 0.06, 3)
    place = pose(random.normal(size=3), rotation_from_rpy(*random.normal(size=3)))
    solid = trimesh.creation.box(2 * half)
    if kind == "cylinder":
        half, solid = half[:2], trimesh.creation.cylinder(half[0], 2 * half[1])
    solid.apply_transform(place)
    spheres = fit_spheres([Shape(kind, place, half)])
    points = trimesh.sample.sample_surface(solid, 2000, seed=seed)[0]
    gaps = np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
    assert gaps.min(axis=1).max() < 0.0005
    faces = (solid.face_normals * solid.triangles_center).sum(axis=1)
    assert (spheres[:, :3] @ solid.face_normals.T + spheres[:, 3:] - faces).max() < 2 * EXCESS


@pytest.mark.parametrize(("travel", "is_checked"), [("2.1", False), ("3.0", True)])
def test_close_parts_are_checked_only_if_their_shapes_can_meet(write, travel, is_checked):
    text = changed(
        urdf(),
        '0.06"/><geometry><cylinder radius="0.04"',
        '0.14"/><geometry><cylinder radius="0.04"',
    )
    limit = '0.19"/><axis xyz="0 1 0"/><limit lower="-{0}" upper="{0}"'
    text = changed(text, limit.format("2.1"), limit.format(travel))
    assert ((4, 6) in read_arm(write("a.urdf", text)).spheres.usual_gaps) == is_checked


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('child link="link3"', 'child link="lnk3"', ":12: joint 'joint3': there is no link 'lnk3'"),
        (
            'child link="link3"',
            'child link="link2"',
            "'link2' has two parents, 'link1' and 'link2'",
        ),
        ('parent link="link0"', 'parent link="link7"', "links 'link6' and 'link7' form a loop"),
        ("</robot>", '<link name="loose"/></robot>', "from link 'link0' to 'loose'"),
        ('name="link3"', 'name="link2"', ":5: link 'link2' is also on line 4"),
        ('"revolute"', '"revolve"', ":10: joint 'joint1' from 'link0' to 'link1' has type"),
        ('"revolute"', '"prismatic"', "joint 'joint1' of link 'link1' is not one hinge"),
        ('xyz="0 1 0"', 'xyz="0 0 0"', "from 'link1' to 'link2' has an axis of zero length"),
        ('lower="-2.0"', 'lower="2.5"', "'link2' has a lower limit that is not below"),
        ('"0 0 0.15"', '"0 0 150"', "Lengths are in metres"),
        ('"0 0 0.15"', '"0 0 0,15"', "xyz should be 3 numbers, not '0 0 0,15'"),
        ('"0 0 0.15"', '"0 0 nan"', "xyz should be 3 numbers"),
        ('value="2.5"', 'value="-1"', ":3: link 'link1' has a negative mass"),
        ('radius="0.06"', 'radius="-0.06"', "link 'link1' has a cylinder of negative size"),
        (FIRST_SHAPE, '<mesh filename="gone.stl"/>', ":3: link 'link1': gone.stl"),
        ("</robot>", "", ":17: not valid XML"),
        ("</robot>", "<xacro:include/></robot>", "a xacro file needs xmlns:xacro"),
        ("</robot>", "<a>" * 200, "nested deeper than the limit"),
        ("<robot", '<!DOCTYPE robot [<!ENTITY a "b">]><robot', "entities cannot be declared"),
    ],
)
def test_a_broken_urdf_is_refused_with_its_line_and_links(write, old, new, message):
    found = refusal(read_arm, write("a.urdf", changed(urdf(), old, new)))
    assert found.startswith("a.urdf:")
    assert message in found


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('name="joint3"', 'name="joint3" type="slide"', ":5: joint 'joint3' of link 'link3'"),
        ('name="joint3"', 'name="joint3" colour="red"', "colour"),
        ('type="cylinder" size="0.06"', 'type="cylinder" size="0"', "a.xml:3:"),
    ],
)
def test_a_broken_mjcf_is_refused_with_its_line(write, old, new, message):
    assert message in refusal(read_arm, write("a.xml", changed(mjcf(), old, new)))


@settings(max_examples=150)
@given(st.sampled_from([urdf(), mjcf()]), st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(write, text, data):
    parts = text.split('"')
    index = 1 + 2 * data.draw(st.integers(0, len(parts) // 2 - 1))
    junk = ["", "0", "-1", "1e400", "0 0 0", "link0", "link7", "fixed", "continuous", "é", "<"]
    parts[index] = data.draw(st.sampled_from(junk))
    try:
        arm = read_arm(write("a.xml", '"'.join(parts)))
    except InputError as error:
        outcome = str(error).startswith("a.xml")
    else:
        outcome = np.isfinite(flange(arm, np.ones(len(arm.links)))).all()
    assert outcome


def test_a_cell_finds_the_file_beside_itself_and_takes_its_home_and_speed(write):
    write("robot/a.urdf", urdf()), write("robot/a.srdf", SRDF)
    arm = load_cell(write("robot/cell.yaml", cell_with("model: a.urdf, srdf: a.srdf"))).arm
    assert (arm.home, arm.max_speed) == ([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], 2.2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("model: a.urdf, base: {position: [0, 0, -2]}", "give the angles of joint1, joint2"),
        ("model: a.urdf, home: [0, 0, 0, 0, 0, 0]", "has 7 joints"),
        ("model: a.urdf, flange: link4", "from link 'link0' to 'link4' there are 4"),
        ("model: a.urdf, flange: lnk7", "Did you mean 'link7'?"),
        ("model: a.urdf, srdf: a.urdf", "this is not an SRDF file"),
        (f"model: a.urdf, home: {HOME}, max_speed: 3", "allows 2.2 rad/s"),
        ("model: gone.urdf", "gone.urdf"),
        ("model: panda", "should be a URDF or MJCF file, or ur5e"),
    ],
)
def test_a_cell_with_a_wrong_arm_is_bad_input(write, keys, message):
    write("a.urdf", urdf())
    ended = command("run", "sort", "--cell", write("cell.yaml", cell_with(keys)))
    assert ended.exit_code == 2
    assert message in " ".join(ended.output.split())
