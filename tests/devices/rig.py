"""The simulated cell with one box, driven directly so that a test can do the wrong thing."""

import numpy as np

from grasptree.config.cell import load_cell
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.geometry import inverse, pose, rotation_about
from grasptree.robot import Robot
from grasptree.robot.effectors.pinch_grip import PinchGrip
from grasptree.skills.motion.timing import JointLimits, time_curve
from grasptree.skills.touch.force_control import GripForces

BOX = {"name": "box", "shape": "box", "size": [0.05, 0.06, 0.08], "position": [0.5, 0]}


class Rig:
    def __init__(self, approach=True, conditions="ideal", **changes):
        self.cell = assemble(
            load_cell("sim"), Scene(objects=[BOX | changes]), conditions=conditions
        )
        self.robot, self.referee = Robot.of(self.cell), self.cell.simulation.referee
        self.physics = self.referee.physics
        self.pinch = self.robot.hand.kinematics.pinches["tripod"]
        if approach:
            start = self.robot.arm.angles()
            above = pose([0.5, 0, 0.16], rotation_about([0, 1, 0], np.pi / 2))
            ends = self.robot.arm.kinematics.solutions(above @ inverse(self.pinch.in_palm), start)
            end = min(ends, key=lambda angles: np.abs(angles - start)[1:-1].sum())
            self.open()._follow(np.array([start, end])).move(0, 0, -0.1)

    @property
    def verdict(self):
        return self.referee.verdict()["objects"][0]

    def wait(self, seconds):
        for _ in range(round(seconds / 0.02)):
            self.cell.advance()
        return self

    def move(self, *offset, pace=0.6):
        line = self.robot.arm.kinematics.straight_line(self.robot.arm.angles(), np.array(offset))
        return self._follow(line, pace)

    def swing(self, angle):
        start = self.robot.arm.angles()
        return self._follow(np.array([start, start + angle * np.eye(6)[0]]), 0.8)

    def grip(self, force):
        if not isinstance(self.cell.owner("hand"), PinchGrip):
            self.cell.start("hand", PinchGrip(self.cell, self.pinch, 0.075))
        self.cell.owner("hand").hold(GripForces(force, force + 1))
        return self.wait(1.4)

    def open(self):
        self.cell.halt("hand", self.cell.owner("hand"))
        self.cell.hand.command(self.pinch.posture(0.0375))
        return self.wait(0.5)

    def _follow(self, line, pace=1.0):
        for _ in self.robot.arm.follow(time_curve(line, JointLimits(2.5, 6).scaled(pace))):
            self.cell.advance()
        return self
