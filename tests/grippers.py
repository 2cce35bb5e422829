"""Files of made-up grippers, one of each kind of mechanism, and cells with them."""

import itertools


def cell_with(write, model, keys="", driver="sim", more=""):
    return write(
        "cell.yaml",
        f"version: 1\narm: {{driver: {driver}}}\n"
        f"hand: {{driver: {driver}, model: {model}{keys and ', '}{keys}}}\n"
        "cameras:\n"
        f"  far: {{driver: {driver}, position: [1.0, 0.8, 0.85], look_at: [0.36, 0.24, 0]}}\n"
        f"  near: {{driver: {driver}, position: [0.25, -0.7, 0.85], look_at: [0.38, 0.1, 0]}}\n"
        + more,
    )


def _box(centre, size):
    return (
        f'<collision><origin xyz="{centre}"/><geometry><box size="{size}"/></geometry></collision>'
    )


def _slide(name, sign, more=""):
    finger = _box(f"{sign * 0.01} 0 0.03", "0.008 0.016 0.06")
    pad = _box(f"{sign * 0.004} 0 0.05", "0.008 0.016 0.02")
    return f"""<link name="{name}">{finger}{pad}</link>
<joint name="j{name}" type="prismatic"><parent link="root"/><child link="{name}"/>
<origin xyz="0 0 0.06"/><axis xyz="{sign} 0 0"/>{more}
<limit lower="0" upper="0.03" effort="80" velocity="0.05"/></joint>"""


SLIDING = f"""<robot name="g"><link name="root">{_box("0 0 0.03", "0.09 0.04 0.06")}</link>
{_slide("a", 1)}
{_slide("b", -1, '<mimic joint="ja"/>')}
</robot>"""

PIVOTING = f"""<robot name="g">
<link name="root"><collision><geometry><mesh filename="hook.obj"/></geometry></collision></link>
<link name="a">{_box("-0.015 0 0.075", "0.01 0.016 0.014")}
{_box("0 0 0.04", "0.02 0.016 0.08")}</link>
<joint name="ja" type="revolute"><parent link="root"/><child link="a"/>
<origin xyz="0.02 0 0.028"/><axis xyz="0 1 0"/>
<limit lower="-0.1" upper="1.6" effort="2" velocity="1"/></joint></robot>"""


def hook():
    """The OBJ mesh of `PIVOTING`: a block, with a finger along one of its sides."""
    outline = [(-0.012, 0), (0.035, 0), (0.035, 0.025), (0, 0.025), (0, 0.11), (-0.012, 0.11)]
    lines = [f"v {x} {y} {z}" for y in (-0.008, 0.008) for x, z in outline]
    lines += [f"f 1 {a} {a + 1}\nf 7 {a + 7} {a + 6}" for a in range(2, 6)]
    for a, b in itertools.pairwise([1, 2, 3, 4, 5, 6, 1]):
        lines.append(f"f {a} {a + 6} {b + 6}\nf {a} {b + 6} {b}")
    return "\n".join(lines)


def _parallelogram(name, turn):
    bar = '<geom type="capsule" fromto="0 0 0 0 0 0.06" size="0.003"/>'
    return f"""<frame euler="0 0 {turn}">
<body pos="0.008 0 0.05"><joint name="{name}" range="0 0.7"/>{bar}
  <body name="{name}_pad" pos="0 0 0.06"><joint/>
    <geom type="box" pos="-0.003 0 0.022" size="0.005 0.01 0.018"/></body></body>
<body name="{name}_bar" pos="0.028 0 0.05"><joint/>{bar}</body></frame>"""


FOUR_BARS = f"""<mujoco><compiler angle="radian"/><default><joint axis="0 1 0"/></default>
<worldbody><body><geom type="box" pos="0 0 0.025" size="0.035 0.02 0.025"/>
{_parallelogram("a", 0)}{_parallelogram("b", 3.14159265)}</body></worldbody>
<tendon><fixed name="both"><joint joint="a" coef="0.5"/><joint joint="b" coef="0.5"/></fixed>
</tendon>
<equality><joint joint1="a" joint2="b"/><connect body1="a_bar" body2="a_pad" anchor="0 0 0.06"/>
<connect body1="b_bar" body2="b_pad" anchor="0 0 0.06"/></equality>
<actuator><position tendon="both" forcerange="-12 12"/></actuator></mujoco>"""
