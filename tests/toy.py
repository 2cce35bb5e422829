"""A script for the mock devices: boxes that can be seen, squeezed and carried, without physics."""

from dataclasses import dataclass

import numpy as np

from grasptree.geometry import inverse, shifted
from grasptree.robot import Robot
from grasptree.values import Box
from tests.helpers import box

SERVO_STIFFNESS = 250.0


@dataclass(eq=False)
class Thing:
    box: Box
    stiffness: float
    tangible: bool = True
    visible: bool = True
    stays_behind: bool = False


class Toy:
    """Each fingertip of the pinch meets a spring at the face of the box that it is beside."""

    def __init__(self, bench):
        self.bench, self.things = bench, []
        self.robot = Robot.of(bench.cell)
        self.world = self.robot.world
        self.peak_force = 0.0
        self._forces, self._angles = {}, self.robot.hand.kinematics.rest
        self._in_palm = {}
        cell = bench.cell
        cell.after_step = [self._step]
        cell.hand.script = lambda commanded: self._angles
        for camera in cell.cameras.values():
            camera.script = lambda: [thing.box for thing in self.things if thing.visible]
        for finger in cell.force:
            cell.force[finger].script = cell.tactile[finger].script = self._feeler(finger)

    def add(self, size=(0.05, 0.06, 0.07), position=(0.5, 0.0), stiffness=1500.0):
        self.things.append(Thing(box(size, position), stiffness))
        return self.things[-1]

    @property
    def squeezing(self):
        return bool(self._forces)

    def when(self, event, action):
        """Do something once, as soon as an event such as 'PickUp start' happens."""
        pending = [action]
        self.bench.cell.clock.listeners.append(
            lambda happened: str(happened) == event and pending and pending.pop()()
        )

    def _feeler(self, finger):
        return lambda: self._forces.get(finger, np.zeros(3))

    def _step(self):
        robot, commanded = self.robot, self.bench.cell.hand.commanded
        self._forces, self._angles = {}, commanded
        if robot.world.grasp is None and not self._in_palm:
            return
        palm = robot.arm.palm_in_world()
        for thing, in_palm in self._in_palm.items():
            if not thing.stays_behind:
                thing.box = in_palm.moved(palm)
        held, self._in_palm = self._in_palm, {}
        if robot.world.grasp is None:
            sunk = min(0, *(thing.box.corners[:, 2].min() for thing in self.things))
            for thing in held:
                thing.box = Box(shifted(thing.box.pose, [0, 0, -sunk]), thing.box.size)
            return
        pinch = robot.hand.kinematics.pinches[robot.world.grasp.pinch]
        frame = palm @ pinch.in_palm
        for thing in self.things:
            if thing.tangible and (thing in held or thing.box.contains(frame[:3, 3])):
                half = np.abs(frame[:3, 2] @ thing.box.pose[:3, :3]) @ thing.box.size / 2
                borne = palm[2, :3] * (thing in held and self._has_landed(thing))
                if self._press(pinch, half, thing.stiffness, borne):
                    self._in_palm[thing] = held.get(thing) or thing.box.moved(inverse(palm))
            elif thing in held:
                drop = thing.box.corners[:, 2].min()
                thing.box = Box(shifted(thing.box.pose, [0, 0, -drop]), thing.box.size)

    def _has_landed(self, thing):
        underside = thing.box.centre * [1, 1, 0] + [0, 0, thing.box.corners[:, 2].min() + 0.0005]
        others = (other for other in self.things if other is not thing and not other.stays_behind)
        lowest = min(each.box.corners[:, 2].min() for each in self.things)
        return lowest < -0.0005 or any(other.box.contains(underside) for other in others)

    def _press(self, pinch, half_width, stiffness, borne):
        reaches = pinch.measure_reaches(self._angles)
        forces = np.maximum(half_width - reaches, 0) / (1 / SERVO_STIFFNESS + 1 / stiffness)
        if not forces.any():
            return False
        self.peak_force = max(self.peak_force, forces.max())
        self._angles = pinch.posture(np.maximum(reaches, half_width - forces / stiffness))
        for name, finger, side, force in zip(
            pinch.finger_names, pinch.fingers, pinch.sides, forces, strict=True
        ):
            axes = finger.tip(self._angles[finger.joints])[1]
            self._forces[name] = (side * force * pinch.in_palm[:3, 2] + borne / len(forces)) @ axes
        return True
