"""Picking with a plain gripper straight from the skills and devices, with no tree."""

import numpy as np

from grasptree.geometry import UP
from grasptree.skills.grasping.grasps import GraspSearch
from grasptree.skills.grasping.kinematics import kinematics_of
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.planner import plan_path
from grasptree.skills.motion.spheres import moved
from grasptree.skills.motion.timing import JointLimits, time_curve, time_waypoints
from grasptree.skills.perception.view import look
from grasptree.skills.world.world import World


class Picker:
    def __init__(self, cell):
        self.cell, self.config, self.gripper = cell, cell.config, cell.config.hand.robot
        self.arm = ArmKinematics(self.config.arm.robot, self.gripper.mount.in_parent)
        self.hand = kinematics_of(self.gripper)
        self.physics, self.referee = cell.simulation.physics, cell.simulation.referee
        self.angles = np.array(self.config.arm.home)

    def look(self):
        palm, self.world = self.arm.palm_in_world(self.angles), World(self.config.layout)
        hand = moved(palm, self.hand.spheres(self.cell.hand.read().positions))
        robot = np.concatenate([self.arm.spheres_in_world(self.angles), hand])
        images = [camera.read() for camera in self.cell.cameras.values()]
        self.world.see(look(images, robot, self.config.layout, 0))
        return self.world.on_table

    def grip(self, item, force):
        """Plans a grasp, goes there and closes. Returns the grasp."""
        checker = CollisionChecker(
            self.arm, self.world.obstacles(), self.hand.spheres(self.hand.rest)
        )
        others = self.world.obstacles(without=item)
        search = GraspSearch(item.number, item.points, item.floor, [], self.hand, others)
        grasp = search.grasps(checker, self.angles)[0]
        path = plan_path(checker, self.angles, [grasp.approach[0]], np.random.default_rng(0))
        self.follow(time_waypoints(path.waypoints, self.limits(1)))
        self.move(grasp.opening, force)
        self.follow(time_curve(grasp.approach, self.limits(0.5)))
        self.move(0, force, speed=0.05)
        return grasp

    def slide(self, offset):
        line = self.arm.straight_line(self.angles, np.array(offset))
        self.follow(time_curve(line, self.limits(0.5)))
        return line

    def lift(self):
        """To 20 mm over the highest object."""
        return self.slide(UP * (0.02 + max(it.points[:, 2].max() for it in self.world.on_table)))

    def lift_and_swing(self):
        """Returns the metres that the held object crept in the palm while it was swung."""
        line = self.lift()
        self.wait(0.2)
        before, turn = self._held_in_palm(), 0.7 * np.eye(len(self.angles))[0]
        swings = np.array([self.angles, self.angles + turn, self.angles - turn, self.angles])
        self.follow(time_waypoints(swings, self.limits(1)))
        self.wait(0.2)
        creep = np.linalg.norm(self._held_in_palm() - before)
        self.follow(time_curve(line[::-1], self.limits(0.5)))
        return creep

    def release(self, grasp):
        self.move(grasp.opening, self.gripper.drive.max_force)
        self.follow(time_curve(grasp.approach[::-1], self.limits(0.5)))

    def move(self, width, force, speed=1.0):
        self.cell.hand.move(width, speed, force)
        for _ in range(400):
            self.cell.advance()
            status = self.cell.hand.status()
            if status.blocked or abs(status.width - max(width, self.gripper.min_opening)) < 2e-4:
                return status
        raise AssertionError(f"the jaws neither arrived nor were blocked: {status}")

    def wait(self, seconds):
        end = self.cell.time + seconds
        while self.cell.time < end:
            self.cell.advance()

    def limits(self, pace):
        return JointLimits(self.config.arm.max_speed, self.config.arm.max_acceleration).scaled(pace)

    def follow(self, trajectory):
        start, arm = self.cell.time, self.cell.arm

        class Following:
            def step(self, time):
                arm.command(*trajectory.at(time - start))

        self.cell.start("arm", Following())
        self.wait(trajectory.duration + 0.04)
        self.cell.halt("arm", self.cell.owner("arm"))
        self.angles = trajectory.positions[-1]

    def _held_in_palm(self):
        data, palm = self.physics.data, self.physics.palm
        centres = data.xpos[[fate.body for fate in self.referee.fates]]
        in_palm = (centres - data.xpos[palm]) @ data.xmat[palm].reshape(3, 3)
        return in_palm[np.linalg.norm(in_palm - self.gripper.tool_point, axis=1).argmin()]
