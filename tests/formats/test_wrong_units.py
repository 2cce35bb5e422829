"""Degrees for radians, and millimetres for metres, are named."""

import contextlib
import warnings

import numpy as np
import pytest
import trimesh

from grasptree import load_tree
from grasptree.calibration.csv_recordings import read_slips, read_squeezes, read_weighings
from grasptree.config.cell import load_cell
from grasptree.config.scene import load_scene
from grasptree.errors import InputError
from grasptree.formats.robots.read import read_robot
from tests.helpers import refusal

CELL = "version: 1\narm: {driver: mock}\nhand: {driver: mock}\n"
BOX = "shape: box, size: [0.1, 0.1, 0.1], position: [0.5, 0]"
URDF = """<robot name="r"><link name="a"/><link name="b"/>
<joint name="j" type="revolute"><parent link="a"/><child link="b"/><origin rpy="0 0 {rpy}"/>
<limit lower="-{limit}" upper="{limit}"/></joint></robot>"""
MJCF = """<mujoco><compiler angle="{unit}"/><worldbody><body euler="0 0 {euler}">
<joint range="-{limit} {limit}"/><geom size="0.1"/></body></worldbody></mujoco>"""


def doubts(read, *arguments):
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        contextlib.suppress(InputError),
    ):
        read(*arguments)
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (
            load_cell,
            CELL
            + "cameras: {a: {driver: mock, position: [1, 0, 1], look_at: [0, 0, 0], roll: ANGLE}}",
        ),
        (load_cell, CELL + "bins: {out: {position: [0.1, 0.6], yaw: ANGLE}}"),
        (load_cell, CELL + f"fixtures: {{post: {{{BOX}, rpy: [0, 0, ANGLE]}}}}"),
        (load_cell, CELL + "waypoints: {look: [ANGLE, -1.7, 1.6, -1.4, -1.6, 0]}"),
        (load_cell, CELL + "settings: {candidate: {swing: ANGLE}}"),
        (load_scene, f"version: 1\nobjects: [{{name: a, {BOX}, rpy: [0, 0, ANGLE]}}]"),
        (load_scene, f"version: 1\nobjects: [{{name: a, {BOX}, nudge: [0, 0, ANGLE]}}]"),
        (load_tree, "version: 1\nroot: {RotateInHand: {angle: ANGLE}}"),
        (load_tree, "version: 1\ninputs: {a: ANGLE}\nroot: {RotateInHand: {angle: $a}}"),
        (
            load_tree,
            "version: 1\nroot: {PlanPath: {to: {position: [0.5, 0, 0.3], rpy: [ANGLE, 0, 0]}}}",
        ),
        (load_tree, "version: 1\nroot: {PlanPath: {to: [ANGLE, -1.7, 1.6, -1.4, -1.6, 0]}}"),
        (read_robot, URDF.format(rpy="ANGLE", limit=3)),
        (read_robot, URDF.format(rpy=0, limit="ANGLE")),
        (read_robot, MJCF.format(unit="radian", euler=0, limit="ANGLE")),
        (read_robot, MJCF.format(unit="radian", euler="ANGLE", limit=3)),
    ],
    ids=range(15),
)
def test_degrees_are_named_and_radians_are_not(write, read, text):
    assert "in degrees, write 0.5236" in doubts(
        read, write("f.yaml", text.replace("ANGLE", "30"))
    ).replace("-0.5", "0.5")
    assert "degrees" not in doubts(read, write("f.yaml", text.replace("ANGLE", "0.5236")))


def test_radians_in_an_mjcf_of_degrees_are_named(write):
    assert 'angle="radian"' in doubts(
        read_robot, write("r.xml", MJCF.format(unit="degree", euler=0, limit=3.14))
    )


def squeezes(header, scale, above="", under=""):
    forces = np.minimum(np.linspace(0, 2, 40), 1.5)
    rows = "".join(f"a,stiff,{force},{force / 9000 * scale}\n" for force in forces)
    return f"{above}squeeze,label,force,{header}\n{under}{rows}"


@pytest.mark.parametrize(
    "text",
    [
        squeezes("travel", 1, above="Squeezes; lab 2; May; final\nforce,by Ann,,\n\n"),
        squeezes("Travel (mm)", 1000),
        squeezes("travel_mm", 1000),
        squeezes("travel", 1000, under=",,N,[mm]\n"),
    ],
    ids=range(4),
)
def test_a_recording_is_read_in_the_unit_that_it_states(write, text):
    [squeeze] = read_squeezes(write("s.csv", text))
    assert squeeze.slope == pytest.approx(9000, rel=0.01)


def test_a_recording_in_another_unit_is_named(write):
    assert "millimetres" in refusal(read_squeezes, write("s.csv", squeezes("travel", 1000)))
    assert "cannot be in 'kg'" in refusal(read_squeezes, write("s.csv", squeezes("travel (kg)", 1)))
    assert "grams" in doubts(read_weighings, write("w.csv", "mass,force,array\n5,0.05,0.05"))
    assert "unused: note" in doubts(read_slips, write("t.csv", "slip,a,note\n0,1,ok\n1,2,"), 100)
    assert "milliseconds" in doubts(read_slips, write("t.csv", "time,slip,a\n0,0,1\n10,1,2"), None)


@pytest.mark.parametrize(("width", "unit"), [(38.1, "mm"), (1.5, "in"), (3.81, "cm")])
def test_a_scenes_mesh_may_be_in_a_cad_unit(write, width, unit):
    write("b.stl", trimesh.creation.box([width] * 3).export(file_type="stl"))
    text = "version: 1\nobjects:\n- name: a\n  shape: mesh\n  mesh: b.stl\n  position: [0.5, 0]\n"
    [item] = load_scene(write("s.yaml", f"{text}  unit: {unit}")).objects
    assert np.ptp(item.triangles.vertices) == pytest.approx(0.0381)
    assert "`unit: in`" in (doubts if width < 2 else refusal)(load_scene, write("s.yaml", text))
