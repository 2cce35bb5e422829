"""Nodes that turn an object in the hand."""

import math
from dataclasses import replace
from typing import Any

from grasptree.behaviours._grip import Grip
from grasptree.behaviours._picking import PlanGrasps
from grasptree.behaviours._steps import check_grip, check_sound_grip
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port, refined
from grasptree.config.cell import CellConfig
from grasptree.devices.cell import Cell
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.formats.yaml import describe
from grasptree.geometry import transform, unit
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.rotation.contacts import Contacts, feel
from grasptree.skills.rotation.turning import Turning, is_tripod
from grasptree.skills.touch.health import SensorFault
from grasptree.skills.world.objects import Held

_DIRECTIONS = {"positive": math.inf, "negative": -math.inf}
_FORCE_PER_WEIGHT = 4.0
"""The least squeeze for each newton of weight, which then leans the pads' forces by 7 degrees."""
_SETTLING_TIME = 0.1
"""Seconds for the object to come to rest, and again for the grip to miss one that was lost."""
_NEAR_ENOUGH = 0.02
"""Radians by which a turn may stop short at a limit. The estimate is no better than that."""
_RELEASE_CLEARANCE = 0.01
"""Metres between the object and each fingertip, when the hand has opened after a turn."""
_CLOSING_TOLERANCE = 0.1
"""Radians between a grasp's closing direction and the one that is asked for."""


def three_numbers_problem(value: list[Any]) -> str | None:
    if len(value) == 3 and all(type(n) in (int, float) and math.isfinite(n) for n in value):
        return None
    return f"should be three numbers, not {describe(value)}."


def _closing_problem(closing: list[Any], _cell: CellConfig) -> str | None:
    return three_numbers_problem(closing) if closing else None


def _angle_problem(angle: float | str, _cell: CellConfig) -> str | None:
    if isinstance(angle, str) and angle not in _DIRECTIONS:
        return f"should be radians or a direction, not {angle!r}. {suggest(angle, _DIRECTIONS)}"
    return None


class PlanTripodGrasps(PlanGrasps):
    """As PlanGrasps, but only for grasps from above in which RotateInHand can turn the object."""

    INPUT_PORTS = PlanGrasps.INPUT_PORTS | {
        "closing": refined(
            port(list, "The direction from thumb to fingers in the world, or `[]` for any.", []),
            against_cell=_closing_problem,
        )
    }

    def run(self) -> Ticks[None]:
        if not any(map(is_tripod, self._context.hand.pinches.values())):
            raise TaskError("the hand has no tripod of fingers that move on their own")
        self._closing = unit(self.read("closing") or (0, 0, 0))
        yield from super().run()

    def _suits(self, candidate: Candidate) -> bool:
        along = candidate.pinch_in_world[:3, 2] @ self._closing if self._closing.any() else 1.0
        is_aligned = along > math.cos(_CLOSING_TOLERANCE)
        return (
            is_aligned
            and candidate.kind == "top"
            and is_tripod(self._context.hand.pinches[candidate.pinch.name])
        )


class _Turn:
    """The controller that has the hand in place of the grip, and reads the grip's fingertips."""

    def __init__(self, cell: Cell, grip: Grip, goal: float, force: float, stiffness: float) -> None:
        self._cell, self._grip = cell, grip
        tips = cell.config.fingertips
        self._pads = [tips[name].tactile.fingertip for name in grip.pinch.finger_names]
        contacts = self._feel()
        # A slip reflex grips too lightly for the pads' forces to lean, and it rests during a turn.
        most = max(grip.target or grip.force, grip.reflex.kind.hold if grip.reflex else 0.0)
        force = min(max(force, _FORCE_PER_WEIGHT * contacts.weight), most)
        self.turning = Turning(
            grip.pinch, self._pads, contacts, grip.commanded, goal, force, stiffness
        )
        self._stepped_at = -math.inf

    def step(self, time: float) -> None:
        grip, turning = self._grip, self.turning
        try:
            if grip.fault or not grip.fingertips.read(time):
                return
        except SensorFault as fault:
            grip.fault = grip.alarm = f"{fault}, so the grip stays as it is"
            return
        if time - self._stepped_at > turning.settings.period - CONTROL_PERIOD / 2:
            self._stepped_at = time
            self._cell.hand.command(turning.step(self._feel(turning.contacts)))
            grip.resume(turning.commanded)  # Another node may hand it the fingers at any time.
            grip.force = float(turning.contacts.normal_forces.max())

    def _feel(self, before: Contacts | None = None) -> Contacts:
        tips, angles = self._grip.fingertips, self._cell.hand.read().positions
        return feel(self._grip.pinch, self._pads, angles, tips.frames, tips.forces, before)


class RotateInHand(Action):
    """Turns the held object by rolling it between three fingertips, from touch and joint angles.

    A positive turn tips its top from the thumb towards the fingers. At the edge of the fingers'
    workspace a turn in a direction succeeds, and one by an angle fails. However it ends, even if
    it is halted, the object stays gripped as it then lies.
    """

    INPUT_PORTS = {
        "angle": refined(
            port(float | str, "Radians, or `positive` or `negative` to turn as far as it goes."),
            against_cell=_angle_problem,
        ),
        "force": port(
            float,
            "Newtons on the thumb: more for a heavy object, and never more than Hold would use.",
            5.0,
            minimum=0.5,
        ),
    }
    OUTPUT_PORTS = {"reached": port(float, "Radians turned so far. It is written on every tick.")}
    NEEDS = ("fingertips",)
    COMMANDS = ("hand",)

    def run(self) -> Ticks[None]:
        context, angle = self._context, self.read("angle")
        self.write("reached", 0.0)
        check_sound_grip(context)
        grip, held = context.grip, context.world.held
        if grip is None or held is None:
            raise TaskError("nothing has been picked up")
        if not is_tripod(grip.pinch):
            raise TaskError(f"the grasp is {grip.pinch.name}: plan a tripod with PlanTripodGrasps")
        goal, stiffness = _DIRECTIONS.get(angle, angle), held.object.stiffness or math.inf
        controller = _Turn(self.cell, grip, goal, self.read("force"), stiffness)
        turning = controller.turning
        if turning.arrived:
            return
        yield from self._turn(controller, grip, held)
        yield from self.wait(_SETTLING_TIME)
        check_grip(context)
        if angle not in _DIRECTIONS and turning.limit and abs(goal - turning.angle) > _NEAR_ENOUGH:
            raise TaskError(f"it turned {turning.angle:.2f} of {goal:g} rad: {turning.limit}")

    def _turn(self, controller: _Turn, grip: Grip, held: Held) -> Ticks[None]:
        """Take the hand from the grip, and give it back however the turn ends."""
        cell, turning = self.cell, controller.turning
        cell.start("hand", controller)
        try:
            done_at = math.inf
            while cell.time < done_at:
                yield
                if cell.owner("hand") is not controller:
                    raise TaskError("another node took over the hand")
                if grip.fault:
                    grip.alarm = ""
                    raise TaskError(grip.fault)
                self._report(turning, held)
                if turning.arrived or turning.limit:
                    done_at = min(done_at, cell.time + _SETTLING_TIME)
        finally:
            self._report(turning, held)
            grip.opened = turning.opened(_RELEASE_CLEARANCE)
            if cell.owner("hand") is controller:
                cell.start("hand", grip)
            elif cell.faults.interrupted.get("hand") is controller:
                cell.faults.interrupted["hand"] = grip  # For ClearFaults to start again.

    def _report(self, turning: Turning, held_at_start: Held) -> None:
        world = self._context.world
        if world.held is not None:
            world.held = replace(
                held_at_start,
                points_in_palm=transform(turning.motion, held_at_start.points_in_palm),
                box_in_palm=held_at_start.box_in_palm.moved(turning.motion),
                turned=turning.motion @ held_at_start.turned,
            )
        self.write("reached", turning.angle)
        self.feedback_message = f"{turning.angle:.2f} rad" + ", at the limit" * bool(turning.limit)
