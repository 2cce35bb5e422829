"""Each error of `--conditions real` has its stated size, and the robot is not told of it."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from grasptree import open_cell
from grasptree.config.cell import load_cell
from grasptree.config.conditions import PARTS
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.devices.sim.flaws.draws import Flaws
from grasptree.errors import InputError
from grasptree.evaluation import Variant, evaluate
from grasptree.geometry import inverse, pose, rotation_angle, rotation_from_quaternion
from grasptree.robot import Robot
from tests.devices.rig import BOX, Rig
from tests.helpers import command

SIM, ONE = load_cell("sim"), Scene(objects=[BOX])
EXACT = SIM.model_copy(
    update={"cameras": {"far": SIM.cameras["far"].model_copy(update={"noise": 0.0})}}
)


def opened(conditions, seed=0, objects=(BOX,)):
    return assemble(EXACT, Scene(objects=list(objects)), seed, conditions=conditions)


def image(conditions, **more):
    return opened(conditions, **more).cameras["far"].read()


def size_of(a, b):
    error = inverse(a) @ b
    return np.linalg.norm(error[:3, 3]), np.degrees(rotation_angle(error[:3, :3]))


def test_a_camera_is_5_mm_and_a_degree_off_the_pose_that_it_reports():
    camera = opened("pose").cameras["far"]
    stated = camera.read().camera_in_world
    assert (stated == SIM.cameras["far"].in_parent).all()
    assert size_of(stated, camera.in_link) == pytest.approx((0.005, 1))
    assert (camera.in_link == opened("real").cameras["far"].in_link).all()
    assert (camera.in_link != opened("pose", seed=1).cameras["far"].in_link).any()


def test_depth_is_scaled_has_smooth_noise_and_flies_at_edges():
    true, measured = image("ideal").depth, image("depth").depth
    steps = ndimage.maximum_filter(true, 3) - ndimage.minimum_filter(true, 3)
    flat = (steps < 0.015) & (true > 0)
    scale = np.median(measured[flat] / true[flat])
    noise = (measured - scale * true) / np.maximum(true, 0.1) ** 2
    assert abs(scale - 1) == pytest.approx(0.01, abs=0.001)
    assert noise[flat].std() == pytest.approx(0.003, rel=0.1)
    pairs = flat[:, 6:] & flat[:, :-6]  # Two deviations of the Gaussian apart, this is 1 / e.
    assert np.corrcoef(noise[:, 6:][pairs], noise[:, :-6][pairs])[0, 1] == pytest.approx(
        0.37, abs=0.08
    )
    edges = (steps > 0.15) & (ndimage.minimum_filter(true, 3) > 0) & (measured > 0)
    assert 0.4 < np.mean(np.abs(noise[edges]) > 0.009) < 0.53


def test_one_object_in_five_loses_two_fifths_of_its_pixels_in_patches():
    is_dark = [Flaws(seed=seed).chances("dark", ONE).item() < 0.2 for seed in range(20)]
    on_box = image("ideal").depth < image("ideal", objects=()).depth - 0.002
    on_box &= image("ideal").depth > 0
    lost = (image("dark", seed=is_dark.index(True)).depth == 0) & on_box
    assert lost.sum() / on_box.sum() == pytest.approx(0.4, abs=0.04)
    assert ndimage.label(lost)[1] < lost.sum() / 10
    assert (image("dark", seed=is_dark.index(False)).depth[on_box] == 0).mean() < 0.03


def test_colour_is_tinted_unevenly_lit_and_noisy():
    gains = image("colour").colour / image("ideal").colour.clip(1)
    means = np.median(gains, axis=(0, 1))
    assert 1.01 < means.max() / means.min() < 1.15 / 0.85
    corners = [np.median(gains[rows][:, columns]) for rows in ENDS for columns in ENDS]
    assert max(corners) > 1.2 * min(corners)
    assert np.diff(gains, axis=1).std() > 0.02


ENDS = slice(0, 20), slice(-20, None)


def test_an_image_is_50_ms_old_and_looking_and_planning_take_time():
    late, prompt = opened("delay"), opened("ideal")
    for cell, steps in ((late, 75), (prompt, 50)):
        cell.arm.command(np.add(SIM.arm.home, -0.3), np.zeros(6))
        for step in cell.after_step * (steps + (cell is prompt)):  # Poses trail by one step.
            step()
    depths = [cell.cameras["far"].read().depth for cell in (late, prompt)]
    assert np.array_equal(*depths)
    late = opened("delay")
    robot = Robot.of(late)
    for work, seconds in ((robot.cameras.look, 0.1), (lambda: robot.plan("home"), 0.02)):
        began = late.time
        for _ in work():
            late.advance()
        assert late.time - began == pytest.approx(seconds)


def test_touch_is_16_ms_late():
    rig = Rig(conditions="delay").grip(2)
    rig.cell.halt("hand", rig.cell.owner("hand"))
    rig.cell.hand.command(rig.pinch.posture(0.05))
    true, read = [], []
    for _ in range(40):
        rig.cell.clock.steps += 1
        for step in rig.cell.after_step:
            step()
        true.append(np.linalg.norm(rig.physics.data.sensor("thumb_tip").data) > 0.3)
        read.append(np.linalg.norm(rig.cell.force["thumb"].read().force) > 0.3)
    assert read.index(False) - true.index(False) == 8


def test_the_hand_is_capped_crooked_and_has_friction_and_play():
    cell = opened("hand")
    physics = cell.simulation.physics
    model, palm = physics.model, physics.model.body("palm")
    mount = pose(palm.pos, rotation_from_quaternion(palm.quat))
    assert size_of(cell.config.hand.robot.mount.in_parent, mount) == pytest.approx((0.001, 0.5))
    assert model.jnt_actfrcrange[6:10, 1] == pytest.approx(np.array([375, 675, 450, 285]) / 1200)
    assert model.dof_frictionloss.tolist() == [0] * 6 + [0.02] * 16 + [0] * 6
    assert not model.body_gravcomp[palm.id + 1 :].any()
    plays = []
    for way in (1, -1):
        cell.hand.command(cell.hand.read().positions + way * 0.1)
        cell.advance()
        plays.append(cell.hand.read().positions[1] - physics.data.qpos[7])
    assert np.degrees(plays[0] - plays[1]) == pytest.approx(0.3, abs=0.03)


def test_the_pads_are_a_spring_of_10000_newtons_a_metre():
    rig = Rig(conditions="hand", stiffness=30_000).grip(3)
    contact, tip = rig.physics.data.contact, rig.physics.model.geom("thumb_tip").id
    dent = -contact.dist[(contact.geom == tip).any(axis=1)].min()
    force = rig.physics.contacts(np.arange(rig.physics.model.ngeom) == tip)[0].normal_force
    assert force / dent == pytest.approx(7500, rel=0.15)


def test_a_force_sensor_has_a_bias_and_a_surface_a_tenth_to_all_of_its_texture():
    sensor = opened("force").force["thumb"]
    mean = np.mean([sensor.read().force for _ in range(400)], axis=0)
    assert np.linalg.norm(mean) == pytest.approx(0.15, abs=0.005)
    factors = np.log10([Flaws(frozenset(PARTS), seed).roughness(ONE) for seed in range(2000)])
    assert np.quantile(factors, [0, 0.25, 0.5, 1]) == pytest.approx([-1, -0.75, -0.5, 0], abs=0.03)
    assert (Flaws().roughness(ONE) == 1).all()


def test_wrong_conditions_are_refused():
    with pytest.raises(InputError, match=r"--conditions depth\+dely: .*Did you mean 'delay'\?"):
        open_cell("sim", conditions="depth+dely")
    ended = command("run", "sort", "--cell", "mock", "--conditions", "real")
    assert (ended.exit_code, "only for a simulated cell" in ended.stderr) == (2, True)


def test_the_summary_ranks_the_parts_by_what_they_cost(write):
    write("s.yaml", json.dumps({"version": 1, "objects": [BOX]}))
    tree = write("t.yaml", "version: 1\nroot: {Timeout: {seconds: 0.05, child: Segment}}")
    variants = [Variant(tree, conditions=each) for each in ("ideal", "force", "delay")]
    results = evaluate(variants, "s.yaml", jobs=1, goal="success")
    costs = [(each["part"], each["cost"]) for each in results.summary["costs"]]
    assert costs == [("delay", 1), ("force", 0)]
    assert "--conditions delay" in list(results)[-1]["command"]
    with Path("report.html").open("w", encoding="utf-8") as file:
        results.write_report(file)
    with Path("report.html").open(encoding="utf-8") as file:
        assert "the most first: delay 100.0, force 0.0" in file.read()
