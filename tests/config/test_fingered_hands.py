"""Hands with fingers, read from a made-up URDF and MJCF, from YAML, and from the makers' files."""

import warnings

import numpy as np
import pytest

from grasptree.config.cell import load_cell
from grasptree.config.schema import SHIPPED
from grasptree.errors import InputError
from grasptree.geometry import inverse, transform
from grasptree.skills.grasping.hand import HandKinematics
from grasptree.testing import Bench

# Each finger: its root on the palm, its roll there, and its links' lengths. The names mislead.
FINGERS = {
    "thumb": ("0 -0.03 0.1", 0, (0.05, 0.04, 0.035)),
    "little": ("0 0 0.1", 0, (0.05, 0.04, 0.035)),
    "ring": ("0.01 0.025 0", np.pi, (0.05, 0.04, 0.035)),
    "middle": ("0 0.03 0.1", 0, (0.05, 0.04, 0.035)),
}
SENSORS = "fingertips: {all: {tactile: {driver: sim}, force: {driver: sim}}}"


def links():
    """Name, parent, position, roll, axis, limits and length; each parent first."""
    yield "palm", "mount", "0 0 0.02", 0, "0 1 0", "-1.2 0.2", 0
    for finger, (root, roll, lengths) in FINGERS.items():
        yield f"{finger}0", "palm", root, roll, "1 0 0", "-0.5 0.5", 0.01
        for n, (length, before) in enumerate(zip(lengths, (0.01, *lengths), strict=False), 1):
            limits = "-0.3 1.7" if n == 1 else "0 1.6"
            yield f"{finger}{n}", f"{finger}{n - 1}", f"0 0 {before}", 0, "0 1 0", limits, length


def box(length):
    return ([0.016, 0.018, length], length / 2) if length else ([0.02, 0.08, 0.09], 0.05)


def urdf():
    parts = ['<robot name="made_up"><link name="mount"/>']
    for name, parent, position, roll, axis, limits, length in links():
        (size, middle), (lower, upper) = box(length), limits.split()
        mimic = f'<mimic joint="{name[:-1]}2" multiplier="1"/>' if name.endswith("3") else ""
        parts.append(
            f'<link name="{name}"><inertial><mass value="0.02"/></inertial><collision>'
            f'<origin xyz="0 0 {middle}"/><geometry><box size="{" ".join(map(str, size))}"/>'
            f'</geometry></collision></link><joint name="{name}" type="revolute">'
            f'<parent link="{parent}"/><child link="{name}"/><axis xyz="{axis}"/>{mimic}'
            f'<origin xyz="{position}" rpy="{roll} 0 0"/>'
            f'<limit lower="{lower}" upper="{upper}" effort="0.8" velocity="3"/></joint>'
        )
    return "\n".join([*parts, "</robot>"])


def mjcf():
    def bodies(within):
        for name, parent, position, roll, axis, limits, length in links():
            size, middle = box(length)
            if parent == within:
                yield (
                    f'<body name="{name}" pos="{position}" euler="{roll} 0 0">'
                    f'<joint name="{name}" axis="{axis}" range="{limits}"/><geom type="box" '
                    f'mass="0.02" pos="0 0 {middle}" size="{" ".join(str(s / 2) for s in size)}"/>'
                    f"{''.join(bodies(name))}</body>"
                )

    tendons = "".join(
        f'<fixed name="{f}"><joint joint="{f}2" coef="1"/><joint joint="{f}3" coef="1"/></fixed>'
        for f in FINGERS
    )
    targets = [f'joint="{f}{n}"' for f in FINGERS for n in (0, 1)]
    targets += ['joint="palm"', *(f'tendon="{f}"' for f in FINGERS)]
    servos = "".join(f'<position {it} kp="3" forcerange="-0.5 0.5"/>' for it in targets)
    return (
        '<mujoco><compiler angle="radian"/><worldbody><body name="mount" euler="1 0 0">'
        f"{''.join(bodies('mount'))}</body></worldbody><tendon>{tendons}</tendon>"
        f"<actuator>{servos}</actuator></mujoco>"
    )


@pytest.fixture
def cell(write):
    def load(text, name="hand.urdf", keys="", more=SENSORS):
        write(name, text)
        sim = (SHIPPED / "cells" / "sim.yaml").read_text()
        rest = sim[sim.index("cameras:") : sim.index("fingertips:")] + sim[sim.index("bins:") :]
        hand = f"hand: {{driver: sim, model: {name}, {keys}}}"
        path = write("cell.yaml", f"version: 1\narm: {{driver: sim}}\n{hand}\n{more}\n{rest}")
        with warnings.catch_warnings(record=True, action="always") as load.warnings:
            return load_cell(path)

    return load


def test_fingers_are_named_by_where_they_are_and_the_wrist_is_held_with_a_warning(cell):
    config = cell(urdf())
    assert list(config.fingertips) == ["thumb", "index", "middle", "ring"]
    pads = "thumb on ring3, index on middle3, middle on little3, ring on thumb3"
    assert pads in config.hand.robot.describe()["pads"]
    assert len(config.hand.robot.motors) == 12
    assert any("held fixed: palm at -" in str(each.message) for each in cell.warnings)


def test_the_pads_of_each_pinch_face_each_other_at_the_gap_that_is_asked_for(cell):
    hand = HandKinematics(cell(urdf()).hand.robot)
    assert list(hand.pinches) == ["tripod", "two_finger"]
    for pinch in hand.pinches.values():
        for reach in (0.005, 0.025, 0.045):
            angles = pinch.posture(reach)
            assert pinch.measure_reaches(angles) == pytest.approx(reach, abs=0.001)
            for finger, side in zip(pinch.fingers, pinch.sides, strict=True):
                centre, axes, _ = finger.tip(angles[finger.joints])
                assert abs(transform(inverse(pinch.in_palm), centre)[0]) < 0.006
                assert -side * pinch.in_palm[:3, 2] @ axes[:, 0] > 0.4


def test_a_tendon_is_one_motor_with_the_files_force_and_gain(cell):
    hand = cell(mjcf(), "hand.xml").hand.robot
    _, knuckle, middle, last = hand.fingers["index"].links
    assert (knuckle.torque, knuckle.servo_stiffness) == (0.5, 3)
    assert (middle.torque, middle.servo_stiffness) == (1, 12)  # It turns two joints.
    assert (last.follows.link, last.follows.ratio) == (middle.name, 1)
    same = cell(urdf()).hand.robot
    assert hand.mount.in_parent == pytest.approx(same.mount.in_parent, abs=0.02)
    assert {*hand.visuals} == {*hand.solids}


def test_a_hand_from_a_file_feels_the_stiffness_and_lifts_by_friction(cell):
    cell(urdf())
    with warnings.catch_warnings(action="ignore"), Bench("cell.yaml", scene="shake") as bench:
        result = bench.run("shake")
        [item] = result.to_json()["objects"]
    [fate] = result.referee["objects"]
    assert (result.status, fate["lifted"], fate["dropped"]) == ("SUCCESS", True, False)
    assert (item["stiffness_class"], result.referee["collisions"]) == ("rigid", 0)


def test_the_cell_can_move_the_tool_point_and_a_pad(cell):
    def tool_point(hand):
        return (hand.mount.in_parent @ hand.pinches["tripod"].in_parent)[:3, 3]

    wanted = (tool_point(cell(urdf()).hand.robot) + np.array([0, 0.003, -0.004])).tolist()
    keys = f"tool_point: {wanted}, finger_pads: {{ring: {{position: [0.008, 0, 0.04]}}}}"
    hand = cell(urdf(), keys=keys).hand.robot
    assert tool_point(hand) == pytest.approx(wanted, abs=1e-5)
    assert hand.fingers["ring"].tip == pytest.approx([0, 0, 0.04], abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "keys", "message"),
    [
        ("", "", "finger_pads: {idnex: {}}", r"cell.yaml:3: .*no such finger.*'index'"),
        ("", "", "stroke: 0.1", r"cell.yaml:3: hand.stroke: this does not apply"),
        ("revolute", "prismatic", "", "hand.urdf: a hand needs two fingers or more"),
        ('<axis xyz="1 0 0"/>', '<axis xyz="0 0 0"/>', "", r"hand.urdf:3: .*zero length"),
    ],
)
def test_a_hand_that_cannot_be_used_is_refused_with_the_cause(cell, old, new, keys, message):
    with pytest.raises(InputError, match=message):
        cell(urdf().replace(old, new), keys=keys)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("link: medial", "link: media", "follows: no such link has a motor"),
        ("rest: [1.5, 0.4,", "rest: [1.5,", "rest: should have an angle for each of the 10"),
        ("      ring: {side", "      rung: {side", "rung: the hand has no such finger"),
    ],
)
def test_a_mistake_in_a_yaml_hand_is_named_with_its_line(cell, old, new, message):
    with pytest.raises(InputError, match=rf"hand.yaml:\d+: .*{message}"):
        cell((SHIPPED / "robots" / "ar10.yaml").read_text().replace(old, new), "hand.yaml")


def test_the_shadow_hand_has_five_fingers_on_eighteen_motors(cell, reference):
    path = reference / "data/robots/menagerie/shadow_hand/right_hand.xml"
    text = path.read_text().replace('meshdir="assets"', f'meshdir="{path.parent}/assets"')
    hand = cell(text, "hand.xml", more="").hand.robot
    ends = [hand.solids[f"{name}_{it.links[-1].name}"] for name, it in hand.fingers.items()]
    assert [end.bodies[0][0].name[3:5] for end in ends] == ["th", "ff", "mf", "rf", "lf"]
    assert (len(hand.motors), hand.max_opening > 0.09) == (18, True)
    assert sum(solid.inertia.mass for solid in hand.solids.values()) == pytest.approx(3.794)
