"""A hand that pinches with fingertips which feel: it closes, probes, holds and turns by touch."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from grasptree.config.classes import StiffnessClass
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import transform
from grasptree.robot.arm_drive import ArmDrive
from grasptree.robot.effectors.end_effector import Stiffness
from grasptree.robot.effectors.pinch_grip import PinchGrip
from grasptree.robot.effectors.pinch_probe import feel_stiffness
from grasptree.robot.effectors.pinch_senses import FeelingHand
from grasptree.robot.effectors.pinch_turn import PinchTurn
from grasptree.robot.effectors.shaping import shape_fingers
from grasptree.skills.rotation.measuring import square_to_fingers
from grasptree.skills.rotation.turning import is_tripod
from grasptree.skills.touch.contact import grip_loops
from grasptree.skills.touch.force_control import GripForces, carrying_pace
from grasptree.skills.touch.reflex import SlipReflex
from grasptree.skills.touch.slip_features import load_features
from grasptree.skills.touch.stiffness import StiffnessFeatures
from grasptree.skills.world.touching import neighbour_touched
from grasptree.skills.world.world import World
from grasptree.values import Box

_REACHED, _LONGEST_RISE = 0.1, 0.6
"""The share of the holding force within which the grip is made, and the most seconds for that."""


class TactilePinch(FeelingHand):
    grip: PinchGrip | None
    felt: StiffnessFeatures | None = None
    """Of the last squeeze, for calibration."""

    def __init__(self, arm: ArmDrive, world: World, kinematics: Any) -> None:
        super().__init__(arm, world, kinematics)
        grip_loops().load()

    def hold(self, kind: StiffnessClass | None, force: float = 0.0) -> Ticks[PinchGrip]:
        grip, classes = (yield from self._touch()), self.cell.config.stiffness_classes.values()
        # With no class, a given force may go up to the highest limit, and any other is gentle.
        kind = kind or (max if force else min)(classes, key=lambda each: each.limit)
        grip.hold(GripForces(min(force or kind.hold, kind.limit), kind.limit))
        yield from self._wait_for_force(grip)
        return grip

    def hold_by_feel(self, kind: StiffnessClass, friction: float) -> Ticks[PinchGrip]:
        yield from self.cell.compute(load_features)
        grip = yield from self._touch()
        if (reflex := grip.reflex) is None or reflex.kind != kind:
            grip.hold(GripForces(kind.least, kind.limit), reflex := SlipReflex(kind))
        reflex.settings = replace(self.cell.config.settings.reflex, friction=friction)
        yield from self._wait_for_force(grip)
        return grip

    def measure_stiffness(self) -> Ticks[Stiffness]:
        grip = yield from self._touch()
        if grip.control or grip.effort:
            raise TaskError("the object is already squeezed: measure before Hold, and only once")
        self._check_contacts(grip)
        self.felt, verdict = yield from feel_stiffness(grip, self.check_grip)
        return Stiffness(self.felt.slope, *verdict, self.felt.steady_force)

    def can_turn(self, pinch: str | None = None) -> bool:
        pinches = self.kinematics.pinches
        return any(
            is_tripod(it) and not it.is_braced
            for it in ([pinches[pinch]] if pinch else pinches.values())
        )

    def turn(
        self, angle: float, force: float, report: Callable[[float, str], None]
    ) -> Ticks[tuple[float, str]]:
        self.check_grip(firmly=True)
        grip, held = self.grip, self.world.held
        if grip is None or held is None:
            raise TaskError("nothing has been picked up")
        if not is_tripod(grip.pinch):
            raise TaskError(f"the grasp is {grip.pinch.name}: plan a tripod with PlanTripodGrasps")
        controller = PinchTurn(grip, angle, force, held.object.stiffness or math.inf)
        turning = controller.turning

        def note() -> None:
            self.world.turn_in_hand(held, turning.motion)
            report(turning.angle, turning.limit)

        if not turning.arrived:
            yield from controller.run(note)
            self.check_grip()
        return turning.angle, turning.limit

    def for_tipping(self, box_in_palm: Box, is_turned: bool) -> tuple[Box, np.ndarray, np.ndarray]:
        assert self.grip
        pinch, opened = self.grip.pinch, self.grip.opened.copy()
        angles = self.cell.hand.read().positions
        if is_tripod(pinch):
            tips = [finger.tip(angles[finger.joints])[0] for finger in pinch.fingers]
            box_in_palm = square_to_fingers(box_in_palm, np.array(tips))
        # Fingers that will be under the box only stop pressing, and let it down as they draw back.
        for finger in pinch.fingers[1:] if is_turned else ():
            opened[finger.joints] = angles[finger.joints]
        return box_in_palm, angles, opened

    def carrying_pace(self) -> float:
        pace = super().carrying_pace()
        if pace == 1 and self.world.held and self.grip:
            return carrying_pace(self.grip.shear_share / self.arm.apparent_weight())
        return pace

    def _new_grip(self, pinch: str, opening: float, width: float, speed: float | None) -> PinchGrip:
        usual = self.cell.config.settings.closing
        closing = replace(
            usual, narrowest=max(usual.narrowest, width), speed=speed / 2 if speed else usual.speed
        )
        pinches = self.kinematics.pinches
        return PinchGrip(self.cell, pinches[pinch], opening, self.world.detach, closing)

    def _move(self, posture: np.ndarray, speed: float | None) -> Ticks[None]:
        shaping = shape_fingers(self.cell, posture, self._time_to(posture, speed))
        return self._finding_biases(shaping)

    def _touch(self) -> Ticks[PinchGrip]:
        yield from self.acquire()
        assert self.grip
        return self.grip

    def _check_contacts(self, grip: PinchGrip) -> None:
        """A finger on a neighbour would feel that one too. A second try is taken as it comes."""
        if (item := self.gripped) is None or item.failures:
            return
        angles, pinch = self.cell.hand.read().positions, grip.pinch
        tips = np.array([finger.tip(angles[finger.joints])[0] for finger in pinch.fingers])
        tips, radius = transform(self.arm.palm_in_world(), tips), self.kinematics.model.tip_radius
        for name, tip in zip(pinch.finger_names, tips, strict=True):
            if other := neighbour_touched(tip, radius, item, self.world.on_table):
                raise TaskError(f"the {name} fingertip rests on {other}")

    def _wait_for_force(self, grip: PinchGrip) -> Ticks[None]:
        """The motors may lack the full force in this posture. What they have is then the grip."""
        for _ in self.cell.clock.wait(_LONGEST_RISE):
            yield
            self.check_grip()
            if grip.squeeze and grip.effort >= grip.most_effort:
                break
            if grip.target and abs(grip.force - grip.target) < _REACHED * grip.target:
                break
