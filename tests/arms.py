"""A made-up arm of seven joints, written as URDF and as MJCF."""

from grasptree.config.schema import SHIPPED

# Each link: its height above the last, its joint's axis and travel, and its length and radius.
LINKS = [
    (0.15, "0 0 1", 2.9, 0.12, 0.06),
    (0.19, "0 1 0", 2.0, 0.16, 0.055),
    (0.21, "0 0 1", 2.9, 0.14, 0.05),
    (0.21, "0 1 0", 2.1, 0.16, 0.045),
    (0.21, "0 0 1", 2.9, 0.12, 0.04),
    (0.19, "0 1 0", 2.1, 0.04, 0.035),
    (0.08, "0 0 1", 3.0, 0.04, 0.035),
]
HOME = [1.2, 0.2, 0.0, 1.3, 0.0, 1.6, 0.0]


def urdf():
    """Link n is on line n + 2, and joint n on line n + 9."""
    links, joints = ['<link name="link0"/>'], []
    for n, (height, axis, travel, length, radius) in enumerate(LINKS, 1):
        links.append(
            f'<link name="link{n}"><inertial><mass value="2.5"/>'
            '<inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>'
            f'<collision><origin xyz="0 0 {length / 2}"/><geometry>'
            f'<cylinder radius="{radius}" length="{length}"/></geometry></collision></link>'
        )
        joints.append(
            f'<joint name="joint{n}" type="revolute"><parent link="link{n - 1}"/>'
            f'<child link="link{n}"/><origin xyz="0 0 {height}"/><axis xyz="{axis}"/>'
            f'<limit lower="-{travel}" upper="{travel}" effort="120" velocity="2.2"/></joint>'
        )
    return "\n".join(['<robot name="seven">', *links, *joints, "</robot>"])


def mjcf():
    """Body n is on line n + 2."""
    bodies = [
        f'<body name="link{n}" pos="0 0 {height}">'
        f'<joint name="joint{n}" axis="{axis}" range="-{travel} {travel}"/>'
        f'<geom type="cylinder" size="{radius}" fromto="0 0 0 0 0 {length}"/>'
        for n, (height, axis, travel, length, radius) in enumerate(LINKS, 1)
    ]
    home = f'<keyframe><key name="home" qpos="{" ".join(map(str, HOME))}"/></keyframe>'
    start = ['<mujoco><compiler angle="radian"/>', '<worldbody><geom type="plane" size="1 1 1"/>']
    return "\n".join([*start, *bodies, "</body>" * 7 + "</worldbody>", home, "</mujoco>"])


def cell_with(keys, shipped="sim"):
    """The text of a shipped cell, with other keys for its arm."""
    lines = (SHIPPED / "cells" / f"{shipped}.yaml").read_text("utf-8").splitlines()
    arm = f"arm: {{driver: {shipped}, {keys}}}"
    return "\n".join(arm if line.startswith("arm:") else line for line in lines)
