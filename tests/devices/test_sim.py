import mujoco
import numpy as np
import pytest
from numpy.testing import assert_allclose

from grasptree.config.cell import load_cell
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.geometry import transform
from grasptree.robot import Robot
from grasptree.robot.arm_motion import ArmMotion
from grasptree.skills import segment
from grasptree.skills.motion.timing import JointLimits, time_curve
from tests.devices.rig import Rig


@pytest.mark.parametrize("stiffness", [250, 1500, 20_000])
@pytest.mark.parametrize("mass", [0.02, 0.3])
def test_an_object_has_the_scenes_stiffness_whatever_its_mass(stiffness, mass):
    rig = Rig(stiffness=stiffness, mass=mass).grip(2.0)
    contacts = rig.physics.data.contact
    for contact in (pressed := rig.physics.contacts(rig.physics.is_hand)):
        [depth] = -contacts.dist[(contacts.geom == contact.geom).any(axis=1)]
        assert contact.normal_force / depth == pytest.approx(stiffness, rel=0.03)
    assert len(pressed) == 3


def test_the_sensors_agree_with_the_contact_and_are_noisy():
    rig = Rig().grip(3.0)
    forces = np.array([rig.cell.force["thumb"].read().force for _ in range(200)])
    frame = rig.cell.tactile["thumb"].read()
    assert frame.taxels.shape == (4, 8)
    assert frame.taxels.sum() == pytest.approx(3.0, abs=0.2)
    assert np.linalg.norm(forces.mean(axis=0)) == pytest.approx(3.0, abs=0.2)
    assert forces.mean(axis=0)[0] < -2  # It pushes into the pad.
    assert_allclose(forces.std(axis=0), 0.02, rtol=0.25)
    assert rig.cell.tactile["ring"].read().taxels.max() < 0.02


@pytest.mark.parametrize(("force", "holds"), [(2.2, True), (1.9, False)])
def test_an_object_is_held_by_coulomb_friction_and_nothing_else(force, holds):
    # Its 2 N of weight take 2 N from each side, at a coefficient of one half.
    rig = Rig(mass=2 / 9.81, friction=0.5).grip(force).move(0, 0, 0.1, pace=0.2).wait(2)
    assert rig.verdict["lifted"] == holds
    assert (rig.verdict["slip"] < 0.001) if holds else (rig.verdict["slip"] > 0.01)
    assert rig.physics.model.neq == 0


def test_a_swinging_arm_makes_no_false_slip():
    rig = Rig(mass=0.03, stiffness=250).grip(1.3).move(0, 0, 0.2)
    start = rig.robot.arm.angles()  # A turn of the wrist puts the swing's pull along the pads.
    rig._follow(np.array([start, start + 1.3 * np.eye(6)[5]]), 0.5).swing(-2.0)
    assert rig.verdict["slip"] < 0.0003


def test_no_finger_has_more_than_its_motors_torque():
    rig = Rig().grip(2.0)
    rig.cell.halt("hand", rig.cell.owner("hand"))
    rig.cell.hand.command(rig.robot.hand.kinematics.upper + 3)
    rig.wait(0.1)
    assert np.abs(rig.physics.data.qfrc_actuator[6:22]).max() == pytest.approx(0.7)


def test_the_cameras_see_the_object_where_it_is_with_noise():
    rig = Rig(approach=False)
    for camera in rig.cell.cameras.values():
        image, again = camera.read(), camera.read()
        points = image.intrinsics.rays * image.depth.reshape(-1, 1)
        tops = [transform(image.camera_in_world, o.points) for o in segment(points).objects]
        assert any(np.allclose(top.max(axis=0), [0.525, 0.03, 0.08], atol=0.006) for top in tops)
        both = (image.depth > 0) & (again.depth > 0) & (image.depth < 1.2)
        assert 0.001 < (image.depth - again.depth)[both].std() < 0.004


def test_the_planners_spheres_cover_the_simulators_robot():
    rig, random = Rig(approach=False), np.random.default_rng(0)
    model, data, robot = rig.physics.model, rig.physics.data, Robot.of(rig.cell)
    data.qpos[:22] = [
        *random.uniform(-2, 2, 6),
        *random.uniform(robot.hand.kinematics.lower, robot.hand.kinematics.upper),
    ]
    mujoco.mj_kinematics(model, data)
    hand = robot.hand.kinematics.spheres(data.qpos[6:22])
    hand[:, :3] = transform(robot.arm.kinematics.palm_in_world(data.qpos[:6]), hand[:, :3])
    spheres = np.concatenate([robot.arm.kinematics.spheres_in_world(data.qpos[:6]), hand])
    for geom in np.flatnonzero((model.geom_bodyid > 0) & ~rig.physics.is_object):
        size, directions = model.geom_size[geom], random.normal(size=(60, 3))
        if model.geom_type[geom] == mujoco.mjtGeom.mjGEOM_BOX:
            local = directions.clip(-1, 1) * size
        else:
            local = size[0] * directions / np.linalg.norm(directions, axis=1, keepdims=True)
            local[:, 2] += random.uniform(-1, 1, 60) * size[1]
        points = local @ data.geom_xmat[geom].reshape(3, 3).T + data.geom_xpos[geom]
        gaps = np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
        assert gaps.min(axis=1).max() < 1e-6, model.geom(geom).name


def swung(is_queued, angle=0.3, safety=None, halt_after=None):
    """The arm's angles after each tick of a swing, and the fault that ended it, if any."""
    config = load_cell("sim")
    if safety:
        config = config.model_copy(update={"safety": config.safety.model_copy(update=safety)})
    with assemble(config, Scene(objects=[])) as cell:
        if not is_queued:
            cell.arm.queue_commands = None
        home, rows = np.array(config.arm.home), []
        path = time_curve(np.array([home, home + angle * np.eye(6)[0]]), JointLimits(2.5, 6))
        cell.start("arm", motion := ArmMotion(cell, path))
        for tick in range(80):
            if tick == halt_after:
                cell.halt("arm", motion)
            cell.pass_tick()
            rows.append([*cell.simulation.physics.data.qpos[:6], motion.time_left])
        return np.array(rows), str(cell.faults)


@pytest.mark.parametrize("halt_after", [None, 10])
def test_an_arm_moves_and_stops_the_same_whether_or_not_its_commands_are_queued(halt_after):
    queued, stepped = (swung(each, halt_after=halt_after)[0] for each in (True, False))
    assert np.array_equal(queued, stepped)
    assert (queued[-1, 0] - queued[0, 0] > 0.29) == (halt_after is None)


def test_a_queue_that_leaves_the_safe_box_is_refused_at_the_same_step():
    with assemble(load_cell("sim"), Scene(objects=[])) as cell:
        palm = Robot.of(cell).arm.palm_in_world()[:3, 3]
    box = {"min": list(palm - 0.1), "max": list(palm + 0.1)}
    (queued, fault), (stepped, _) = (swung(each, 1.0, box) for each in (True, False))
    assert "outside the cell's safe box" in fault
    assert np.array_equal(queued, stepped)
