"""xacro, packages, mimics, visuals, COLLADA and glTF."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

from grasptree.copies import copy_of, noting_files, reading_copies
from grasptree.formats.meshes import read_coloured, read_mesh
from grasptree.formats.robots.bodies import Mimic
from grasptree.formats.robots.read import read_robot
from tests.helpers import refusal

TOP = """
    <robot name="two" xmlns:xacro="http://www.ros.org/wiki/xacro">
      <xacro:arg name="length" default="0.2"/>
      <xacro:arg name="twin" default="false"/>
      <xacro:include filename="$(find parts)/urdf/jaw.xacro"/>
      <material name="red"><color rgba="1 0 0 1"/></material>
      <link name="palm"/>
      <xacro:jaw name="left" length="$(arg length)"/>
      <xacro:if value="$(arg twin)"><xacro:jaw name="right" length="0.1" leader="left"/></xacro:if>
    </robot>
"""
JAW = """
    <robot xmlns:xacro="http://www.ros.org/wiki/xacro">
      <xacro:property name="sizes" value="${xacro.load_yaml('../sizes.yaml')}" lazy_eval="0"/>
      <xacro:macro name="jaw" params="name length leader:=none">
        <link name="${name}">
          <visual><geometry><mesh filename="package://parts/jaw.stl"/></geometry>
            <material name="red"/></visual>
          <collision><geometry><box size="0.01 0.02 ${length}"/></geometry></collision>
        </link>
        <joint name="${name}" type="prismatic"><parent link="palm"/><child link="${name}"/>
          <limit lower="0" upper="${sizes.stroke / 2}" effort="40" velocity="0.1"/>
          <xacro:if value="${leader!='none'}"><mimic joint="${leader}" multiplier="-1"/></xacro:if>
        </joint>
      </xacro:macro>
    </robot>
"""
PACKAGE = "elsewhere/src/parts-main"
BOX = trimesh.creation.box([0.1, 0.2, 0.3])


@pytest.fixture
def read(write, tmp_path):
    """Reads TOP, whose package lies apart from it in a folder with another name."""
    write("mine/top.xacro", TOP), write(f"{PACKAGE}/urdf/jaw.xacro", JAW)
    write(f"{PACKAGE}/package.xml", "<package><name>parts</name></package>")
    write(f"{PACKAGE}/sizes.yaml", "stroke: 0.08")
    write(f"{PACKAGE}/jaw.stl", BOX.export(file_type="stl"))
    top, packages = tmp_path / "mine/top.xacro", [tmp_path / "elsewhere"]
    return lambda **arguments: read_robot(top, arguments, packages)


def test_xacro_takes_arguments_and_finds_packages(read):
    left, right = read(length=0.06, twin=True).base.children
    assert_allclose(left.shapes()[0].size, [0.005, 0.01, 0.03])
    assert (left.joint.is_slide, left.joint.limits, left.joint.mimic) == (True, (0, 0.04), None)
    assert right.joint.mimic == Mimic("left", -1, 0)
    (visual,) = left.visuals()
    assert (visual.colour, len(visual.faces)) == ((1, 0, 0), 12)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_include_saved_on_windows_reads_like_a_clean_one(read, write, encoding):
    write(f"{PACKAGE}/urdf/jaw.xacro", f"<!-- 90° -->{JAW}".replace("\n", "\r\n").encode(encoding))
    assert read(length=0.06).base.children[0].joint.limits == (0, 0.04)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("top", "$(find parts)", "$(find prts)", "top.xacro:4: there is no package 'prts'"),
        ("top", "jaw.xacro", "gone.xacro", "top.xacro:4: there is no file"),
        ("top", "$(arg length)", "$(arg width)", "top.xacro:7: the argument 'width' has no value"),
        (
            "jaw",
            "sizes.stroke",
            "size.stroke",
            "jaw.xacro:10: xacro cannot expand this: name 'size'",
        ),
        ("jaw", '"prismatic"', '"sliding"', "jaw.xacro:9: joint 'left' from 'palm' to 'left' has"),
        ("jaw", "</link>", "", "jaw.xacro:13: not valid XML"),
        ("jaw", 'joint="${leader}"', 'joint="lft"', "jaw.xacro:9: joint 'right' mimics 'lft'"),
        ("jaw", 'joint="${leader}"', 'joint="right"', "joint 'right' mimics itself"),
    ],
)
def test_a_broken_xacro_is_refused_at_its_own_line(read, write, file, old, new, message):
    name, text = ("mine/top.xacro", TOP) if file == "top" else (f"{PACKAGE}/urdf/jaw.xacro", JAW)
    write(name, text.replace(old, new))
    assert message in refusal(read, length=0.06, twin=True)


def test_an_argument_that_the_file_does_not_have_gets_a_warning(read):
    with pytest.warns(UserWarning, match="no xacro argument 'twins'. Did you mean 'twin'"):
        read(length=0.06, twins=True)


def test_a_missing_visual_mesh_is_drawn_as_the_collision_shape(read, tmp_path):
    (tmp_path / PACKAGE / "jaw.stl").unlink()
    (jaw,) = read(length=0.06).base.children
    with pytest.warns(UserWarning, match="jaw.xacro:5: link 'left' is drawn as its collision"):
        (visual,) = jaw.visuals()
    assert_allclose(np.ptp(visual.vertices, axis=0), [0.01, 0.02, 0.06])


def test_copies_of_the_noted_files_are_enough_to_read_it_again(read, write, tmp_path):
    with noting_files() as files:
        read(length=0.06)
    for file in filter(lambda file: file.is_file(), files):
        write(copy_of(file, tmp_path / "copies"), file.read_bytes())
    for folder in ("mine", "elsewhere"):
        (tmp_path / folder).rename(tmp_path / f"{folder}-gone")
    with reading_copies(tmp_path / "copies"):
        assert read(length=0.06).base.children[0].visuals()[0].colour == (1, 0, 0)


def test_mjcf_gives_slides_mimics_and_colours_and_does_without_a_visual_mesh(write):
    text = """
        <mujoco><asset><mesh file="gone.stl"/></asset><worldbody><body name="palm">
          <geom size="0.02" rgba="0 1 0 1"/>
          <geom type="mesh" mesh="gone" contype="0" conaffinity="0"/>
          <body><joint name="a" type="slide" range="0 0.04"/><geom size="0.01"/></body>
          <body><joint name="b" type="slide" range="-0.04 0"/><geom size="0.01"/></body>
        </body></worldbody>
        <equality><joint joint1="b" joint2="a" polycoef="0.01 -1 0 0 0"/></equality></mujoco>
    """
    with pytest.warns(UserWarning, match="there is no visual mesh 'gone.stl'"):
        (palm,) = read_robot(write("a.xml", text)).base.children
    a, b = (body.joint for body in palm.children)
    assert (a.is_slide, a.limits, b.mimic) == (True, (0, 0.04), Mimic("a", -1, 0.01))
    assert [visual.colour for visual in palm.visuals()] == [(0, 1, 0)]


def test_collada_is_scaled_by_its_unit_and_keeps_its_axes_as_in_ros(write):
    text = BOX.copy().apply_scale(1000).export(file_type="dae").decode()
    text = text.replace("<up_axis>", '<unit name="millimetre" meter="0.001"/><up_axis>')
    assert "Y_UP" in text
    assert_allclose(np.ptp(read_mesh(write("a.DAE", text)).vertices, axis=0), BOX.extents)


def test_gltf_is_turned_from_y_up_and_keeps_its_nodes_and_colours(write):
    box, material = (
        BOX.copy(),
        trimesh.visual.material.PBRMaterial(baseColorFactor=[0, 0, 255, 255]),
    )
    box.visual, scene = trimesh.visual.TextureVisuals(material=material), trimesh.Scene()
    scene.add_geometry(box, transform=trimesh.transformations.translation_matrix([0, 1, 0]))
    for name, contents in scene.export(file_type="gltf").items():
        write(f"apart/{name}", contents)
    for file in (
        write("a.glb", scene.export(file_type="glb")),
        write("apart/x", "").parent / "model.gltf",
    ):
        (part,) = read_coloured(file)
        assert_allclose(np.ptp(part.vertices, axis=0), [0.1, 0.3, 0.2], atol=1e-6)
        assert_allclose(part.vertices.mean(axis=0), [0, 0, 1], atol=1e-6)
        assert part.colour == (0, 0, 1)


@pytest.mark.parametrize("name", ["a.dae", "a.glb", "a.gltf"])
def test_a_broken_mesh_is_bad_input(write, name):
    assert refusal(read_mesh, write(name, "<not a mesh")).startswith(f"{name}: not a readable")
