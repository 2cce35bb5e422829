"""The controller that rolls a held object between three fingertips."""

import math
from collections.abc import Callable

from grasptree.devices.clock import CONTROL_PERIOD, Ticks
from grasptree.errors import TaskError
from grasptree.robot.effectors.pinch_grip import PinchGrip
from grasptree.skills.rotation.contacts import Contacts, feel
from grasptree.skills.rotation.turning import Turning, strongest_squeeze
from grasptree.skills.touch.health import SensorFault

_FORCE_PER_WEIGHT = 4.0
"""The least squeeze for each newton of weight, which then leans the pads' forces by 7 degrees."""
_SETTLING_TIME = 0.1
"""Seconds for the object to come to rest, and again for the grip to miss one that was lost."""
_RELEASE_CLEARANCE = 0.01
"""Metres between the object and each fingertip, when the hand has opened after a turn."""


class PinchTurn:
    """It has the hand in place of the grip, and reads the grip's fingertips."""

    def __init__(self, grip: PinchGrip, goal: float, force: float, stiffness: float) -> None:
        self._cell, self._grip, config = grip.cell, grip, grip.cell.config
        self._pads = [config.fingertips[name].pad for name in grip.pinch.finger_names]
        contacts = self._feel()
        # A slip reflex grips too lightly for the pads' forces to lean, and it rests during a turn.
        most = max(grip.target or grip.force, grip.reflex.kind.hold if grip.reflex else 0.0)
        force = min(max(force, _FORCE_PER_WEIGHT * contacts.weight), most)
        # A motor that gives way is pushed to its stop, and then cannot turn the object.
        turn, limits = config.settings.turning, grip.pinch.hand.torque_limits
        bearable = turn.torque_share * strongest_squeeze(contacts, limits)
        force = min(force, max(bearable, turn.least_per_weight * contacts.weight))
        settings = turn, config.settings.workspace
        self.turning = Turning(
            grip.pinch, self._pads, contacts, grip.commanded, goal, force, stiffness, *settings
        )
        self._stepped_at = -math.inf

    def run(self, note: Callable[[], None]) -> Ticks[None]:
        """Take the hand from the grip, and give it back however the turn ends."""
        cell, grip, turning = self._cell, self._grip, self.turning
        cell.start("hand", self)
        try:
            done_at = math.inf
            while cell.time < done_at:
                yield
                if cell.owner("hand") is not self:
                    raise TaskError("another node took over the hand")
                if grip.fault:
                    grip.alarm = ""
                    raise TaskError(grip.fault)
                note()
                if turning.arrived or turning.limit:
                    done_at = min(done_at, cell.time + _SETTLING_TIME)
        finally:
            note()
            grip.opened = turning.opened(_RELEASE_CLEARANCE)
            if cell.owner("hand") is self:
                cell.start("hand", grip)
            elif cell.faults.interrupted.get("hand") is self:
                cell.faults.interrupted["hand"] = grip  # For ClearFaults to start again.
        yield from cell.clock.wait(_SETTLING_TIME)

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
