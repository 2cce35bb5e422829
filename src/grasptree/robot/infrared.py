"""Finding an object again with the fingertips' infrared sensors (Luberto et al.)."""

from typing import NamedTuple

import numpy as np

from grasptree.config.infrared import FULL_SCALE
from grasptree.devices.clock import Ticks
from grasptree.devices.interfaces import ProximitySensors
from grasptree.errors import DeviceError, TaskError
from grasptree.robot.arm import Arm
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.proximity.centring import UPDATED, Centring
from grasptree.skills.proximity.offsets import CLOSURE, Moves
from grasptree.skills.proximity.reaching import Reaching
from grasptree.skills.proximity.search import search
from grasptree.skills.proximity.sensors import FingertipSensors
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World

_TOUCH = 0.2
"""Newtons."""
_SETTLING_TIME = 0.04
_SAMPLES = 10
_LONGEST_SCAN = 1.0


class Refined(NamedTuple):
    grasp: Grasp
    shift: float
    """Metres by which the object had moved."""
    steps: int
    probes: int


class Infrared:
    """Moves of the open hand round an object that may have moved, as `robot.infrared`."""

    def __init__(self, arm: Arm, world: World) -> None:
        self._arm, self._world, self._cell = arm, world, arm.cell

    def hover(self, grasp: Grasp) -> Ticks[Grasp]:
        """Open wide and stop just above the object. Returns the rest of the grasp."""
        item, reaching = self._set_out(grasp)
        above = reaching.widest(item.top)
        line = np.array([self._arm.angles(), reaching.angles(above)])
        if collision := reaching.collision(line, reaching.opening(above)):
            raise TaskError(f"on the way to {item} {collision}")
        yield from self._arm.hand.shape(reaching.pinch.posture(reaching.opening(above) / 2))
        yield from self._arm.follow_line(line, self._check_untouched)
        return reaching.grasp_from(above)

    def refine(
        self, grasp: Grasp, jacobian: str = UPDATED, farthest: float = 0.07
    ) -> Ticks[Refined]:
        """Centre the open hand round the object, shifting by at most `farthest` metres each way."""
        arm, cell, settings = self._arm, self._cell, self._cell.config.settings
        if cell.config.proximity is None:
            raise TaskError("the cell has no infrared sensors")
        item, reaching = self._set_out(grasp)
        sensors = FingertipSensors(reaching.pinch, cell.config.proximity.sensors)
        offset = reaching.offset_of(arm.palm_in_world())
        room = reaching.room(offset, farthest)
        centring = Centring(room, jacobian, settings.centring)
        searching = search(offset, reaching.clear_depth(item.top), room, settings.search)

        def search_and_centre() -> Moves[None]:
            yield from centring.moves(*(yield from searching))

        moves, others = search_and_centre(), self._world.obstacles(without=item).points
        yield from arm.hand.shape(reaching.pinch.posture(reaching.opening(offset) / 2))
        target = next(moves)
        while True:
            yield from self._move(reaching, offset, target)
            offset, counts = target, (yield from self._scan(sensors.fingers))
            posture = cell.hand.read().positions
            try:
                target = moves.send(sensors.distances(counts, arm.palm_in_world(), posture, others))
            except StopIteration:
                break
        refined, centre = reaching.grasp_from(offset), item.points.mean(axis=0)
        self._world.move(item, reaching.motion_of_object(offset))
        shift = float(np.linalg.norm(item.points.mean(axis=0) - centre))
        return Refined(refined, shift, centring.steps, centring.probes)

    def _set_out(self, grasp: Grasp) -> tuple[TrackedObject, Reaching]:
        """The grasp's object, and the moves round it with the hand's wide pinch."""
        arm, world = self._arm, self._world
        arm.hand.check_empty()
        if (item := world.find(grasp.target)) is None or not item.on_table:
            raise TaskError(f"object {grasp.target} is not on the table")
        world.arrive(None)
        pinch, others = arm.hand.kinematics.wide_pinch, world.obstacles(without=item)
        settings = self._cell.config.settings.reaching
        return item, Reaching(grasp, pinch, arm.kinematics, others, grasp.approach[-1], settings)

    def _move(self, reaching: Reaching, start: np.ndarray, end: np.ndarray) -> Ticks[None]:
        """The fingers open before the arm moves, and close after it."""
        arm, posture = self._arm, reaching.pinch.posture(reaching.opening(end) / 2)
        if end[CLOSURE] < start[CLOSURE]:
            yield from arm.hand.shape(posture)
        if (end[:CLOSURE] != start[:CLOSURE]).any():
            line = np.array([arm.angles(), reaching.angles(end)])
            yield from arm.follow_line(line, self._check_untouched)
        if end[CLOSURE] > start[CLOSURE]:
            yield from arm.hand.shape(posture)
        yield from self._cell.clock.wait(_SETTLING_TIME)
        self._check_untouched()

    def _scan(self, fingers: list[str]) -> Ticks[np.ndarray]:
        """Each sensor's average counts."""
        cell = self._cell
        assert cell.proximity is not None
        scan = _Scan(cell.proximity, fingers, cell.time)
        cell.start("proximity", scan)
        try:
            for _ in cell.clock.wait(_LONGEST_SCAN):
                yield
                if not scan.wanting:
                    return np.array([np.mean(scan.samples[finger]) for finger in fingers])
        finally:
            cell.halt("proximity", scan)
        raise DeviceError(f"proximity: too few new samples come from the {scan.wanting[0]} sensor")

    def _check_untouched(self) -> None:
        if part := self._arm.hand.touched(_TOUCH):
            raise TaskError(f"{part} touched something")


class _Scan:
    """Lights the sensors one after the other, each until it has given enough new samples."""

    def __init__(self, sensors: ProximitySensors, fingers: list[str], start: float) -> None:
        self.samples: dict[str, list[int]] = {finger: [] for finger in fingers}
        self.wanting = list(fingers)
        self._sensors, self._latest = sensors, start
        sensors.select(fingers[0])

    def step(self, time: float) -> None:
        if not self.wanting:
            return
        reading, lit = self._sensors.read(), self.wanting[0]
        if reading.finger != lit or reading.time <= self._latest:
            return
        if not 0 <= reading.counts <= FULL_SCALE:
            raise DeviceError(f"proximity: the {lit} sensor reads {reading.counts}")
        self._latest = reading.time
        self.samples[lit].append(reading.counts)
        if len(self.samples[lit]) == _SAMPLES:
            del self.wanting[0]
            if self.wanting:
                self._sensors.select(self.wanting[0])
