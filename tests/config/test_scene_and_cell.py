import itertools
import struct

import numpy as np
import pytest
import trimesh

from grasptree.config.cell import load_cell
from grasptree.config.classes import class_of
from grasptree.config.scene import load_scene
from grasptree.formats.meshes import read_mesh
from tests.helpers import refusal

SCENE = """\
version: 1
objects:
  - name: cup
    shape: cylinder
    size: [0.05, 0.1]
    position: [0.5, 0.1]
    mass: 0.1
"""
CELL = "version: 1\narm: {driver: mock}\nhand: {driver: mock}\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "s.yaml:1: this release reads version 1 of a scene, not 2"),
        ("version: 1", "", "s.yaml:1: the scene has no version"),
        ("mass", "mas", "s.yaml:7: unknown key 'mas'. Did you mean 'mass'?"),
        ("mass: 0.1", "mass: -1", "s.yaml:7: objects[0].mass should be greater"),
        ("mass: 0.1", "mass: .nan", "s.yaml:7: objects[0].mass should be"),
        ("mass: 0.1", "mass: true", "s.yaml:7: objects[0].mass: should be a number"),
        ("mass: 0.1", "mass: 0,1", "decimal comma: write 0.1"),
        ("mass: 0.1", "pour: {mass: 1}", "s.yaml:7: objects[0].pour"),
        ("cylinder", "cone", "s.yaml:4: objects[0].shape should be 'box'"),
        ("[0.05, 0.1]", "[0.05]", "s.yaml:5: objects[0].size: a cylinder needs the size [diam"),
        ("[0.05, 0.1]", "[50, 100]", "s.yaml:5: objects[0].size[0] should be less"),
        ("[0.5, 0.1]", "[0.5, 0.1, -0.2]", "s.yaml:6: objects[0].position: the object is under"),
        ("    position: [0.5, 0.1]\n", "", "s.yaml:3: objects[0].position is missing"),
        (
            "cylinder\n    size: [0.05, 0.1]",
            "mesh\n    mesh: no.ply",
            "s.yaml:5: objects[0].mesh: no.ply: no such",
        ),
        (
            "mass: 0.1",
            "mass: 0.1\n" + SCENE.split("objects:\n")[1],
            "s.yaml:8: objects[1].name: another",
        ),
    ],
)
def test_a_broken_scene_is_refused_with_its_line(write, old, new, message):
    assert message in refusal(load_scene, write("s.yaml", SCENE.replace(old, new)))


def test_letter_case_of_a_shape_does_not_matter(write):
    assert load_scene(write("s.yaml", SCENE.replace("cyl", "Cyl"))).objects[0].shape == "cylinder"


@pytest.mark.parametrize(("rpy", "height"), [([0, 0, 1], 0.05), ([np.pi / 2, 0, 1], 0.025)])
def test_without_a_z_an_object_rests_on_the_table(write, rpy, height):
    item = load_scene(write("s.yaml", f"{SCENE}    rpy: {rpy}")).objects[0]
    assert item.pose_in_world[:3, 3] == pytest.approx([0.5, 0.1, height])


def scene_with_mesh(write, name, contents):
    write(f"scenes/meshes/{name}", contents.encode() if isinstance(contents, str) else contents)
    text = SCENE.replace("cylinder\n    size: [0.05, 0.1]", f"mesh\n    mesh: meshes/{name}")
    return write("scenes/s.yaml", text)


@pytest.mark.parametrize("kind", ["ply", "obj", "stl", "stl_ascii"])
def test_a_mesh_is_found_beside_its_scene_and_rests_on_its_lowest_point(write, kind):
    mesh = trimesh.creation.box([0.04, 0.04, 0.06]).apply_translation([0, 0, 0.01])
    path = scene_with_mesh(write, f"a.{kind[:3].upper()}", mesh.export(file_type=kind))
    assert load_scene(path).objects[0].pose_in_world[2, 3] == pytest.approx(0.02)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_text_mesh_reads_in_any_encoding(write, encoding):
    text = "# Würfel\r\n" + trimesh.creation.box([0.04] * 3).export(file_type="obj")
    path = scene_with_mesh(write, "a.obj", text.encode(encoding))
    assert load_scene(path).objects[0].pose_in_world[2, 3] == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (trimesh.creation.box([40, 40, 60]).export(file_type="ply"), "must be in metres"),
        (trimesh.creation.box([0.04] * 3).export(file_type="ply")[:-30], "faces are cut short"),
        (b"", "the header does not end"),
    ],
    ids=["millimetres", "cut short", "empty"],
)
def test_a_broken_mesh_is_refused(write, contents, cause):
    assert cause in refusal(load_scene, scene_with_mesh(write, "a.ply", contents))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("camera: {}", "c.yaml:4: unknown key 'camera'. Did you mean 'cameras'?"),
        (
            "bins:\n  a: {position: [0, 1], sise: 1}",
            "c.yaml:5: unknown key 'sise'. Did you mean 'size'?",
        ),
        ("bins: {table: {position: [0, 1]}}", "c.yaml:4: bins.table: this name is kept"),
        (
            "fingertips:\n  thum: {tactile: {driver: mock}, force: {driver: mock}}",
            "c.yaml:5: fingertips.thum: the hand has no such finger. Did you mean 'thumb'?",
        ),
        (
            "cameras:\n  a: {driver: mock, position: [0, 0, 1]}",
            "c.yaml:5: cameras.a: say which way it faces, with look_at, rpy or quaternion",
        ),
        ("workspace: {min: [1, 1, 1]}", "c.yaml:4: workspace.max: each coordinate"),
        ("stiffness_calibration: none.json", "c.yaml:4: stiffness_calibration: none.json: no such"),
    ],
)
def test_a_broken_cell_is_refused_with_its_line(write, more, message):
    assert message in refusal(load_cell, write("c.yaml", CELL + more))


@pytest.mark.parametrize("encoding", ["ascii", "binary_big_endian"])
def test_a_ply_mesh_of_squares_with_further_properties_reads_whole(write, encoding):
    corners = np.array(list(itertools.product((0, 0.04), repeat=3)), ">f4")
    squares = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    header = [
        *("ply", f"format {encoding} 1.0", "element vertex 8"),
        *(f"property float {axis}" for axis in "xyz"),
        *("element face 6", "property uchar flag", "property list uchar int vertex_indices"),
        *("property list uchar float texcoord", "end_header", ""),
    ]
    faces = [(9, 4, *square, 1, 0.5) for square in squares]
    text = "\n".join(" ".join(map(str, row)) for row in [*corners.tolist(), *faces]).encode()
    binary = corners.tobytes() + b"".join(struct.pack(">BB4iBf", *face) for face in faces)
    body = text if encoding == "ascii" else binary
    mesh = read_mesh(write("a.ply", "\n".join(header).encode() + body))
    assert trimesh.Trimesh(mesh.vertices, mesh.faces).volume == pytest.approx(0.04**3)


def test_an_arm_cannot_be_given_more_speed_than_it_has(write):
    text = CELL.replace("arm: {", "arm: {max_speed: 4, ")
    assert "c.yaml:2: arm.max_speed: the ur5e allows" in refusal(load_cell, write("c.yaml", text))


def test_an_unknown_cell_suggests_a_shipped_one():
    assert "Did you mean 'mock'?" in refusal(load_cell, "mok")


def test_the_classes_part_at_550_and_3500():
    assert [*map(class_of, (549, 550, 3499, 3500))] == ["very_soft", "soft", "soft", "rigid"]
