"""Nodes that find an object again with the fingertips' infrared sensors."""

import numpy as np

from grasptree.behaviours._context import Context
from grasptree.behaviours._steps import check_empty_hand, follow_line, shape_hand
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port
from grasptree.config.infrared import FULL_SCALE
from grasptree.devices.interfaces import ProximitySensors
from grasptree.errors import DeviceError, TaskError
from grasptree.geometry import transform
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.proximity.centring import PROBED, UPDATED, Centring
from grasptree.skills.proximity.offsets import CLOSURE, Moves, Room
from grasptree.skills.proximity.reaching import Reaching
from grasptree.skills.proximity.search import search
from grasptree.skills.proximity.sensors import FingertipSensors
from grasptree.skills.world.objects import TrackedObject

_TOUCH = 0.2
"""Newtons."""
_SETTLING_TIME = 0.04
_SAMPLES = 10
_LONGEST_SCAN = 1.0


class Hover(Action):
    """Opens the hand wide, and stops just above the object, where sideways moves cannot hit it."""

    INPUT_PORTS = {"grasp": port(Grasp, "The goal that PlanPath chose. It must be from above.")}
    OUTPUT_PORTS = {"rest": port(Grasp, "The rest of the way, for RefineIR or Approach.")}
    COMMANDS = ("arm", "hand")

    def run(self) -> Ticks[None]:
        context = self._context
        item, reaching = _set_out(context, self.read("grasp"))
        above = reaching.widest(item.top)
        line = np.array([context.arm_angles(), reaching.angles(above)])
        if collision := reaching.collision(line, reaching.opening(above)):
            raise TaskError(f"on the way to {item} {collision}")
        yield from shape_hand(self, reaching.pinch.posture(reaching.opening(above) / 2))
        yield from follow_line(context, line, guard=lambda: _check_untouched(context))
        self.write("rest", reaching.grasp_from(above))


class RefineIR(Action):
    """Finds the object with the infrared sensors, and centres the open hand round it, untouched.

    It fails if the sensors see nothing, if the gaps stop improving, if a move that it needs
    would collide, or if a fingertip touches something.
    """

    INPUT_PORTS = {
        "grasp": port(Grasp, "From Hover."),
        "jacobian": port(
            str,
            "`probed` anew before each step, as in the paper, or `updated` from the steps made.",
            UPDATED,
            choices=(UPDATED, PROBED),
        ),
        "farthest": port(
            float, "Metres that the hand may shift each way.", 0.07, minimum=0, maximum=0.15
        ),
    }
    OUTPUT_PORTS = {
        "refined": port(Grasp, "For Approach, which has a few millimetres left to go."),
        "probes": port(int, "Moves made only to measure the Jacobian."),
    }
    NEEDS = ("proximity",)
    COMMANDS = ("arm", "hand")

    def run(self) -> Ticks[None]:
        context = self._context
        assert context.config.proximity is not None
        item, reaching = _set_out(context, self.read("grasp"))
        sensors = FingertipSensors(reaching.pinch, context.config.proximity.sensors)
        offset = reaching.offset_of(context.palm_in_world())
        room = reaching.room(offset, self.read("farthest"))
        centring = Centring(room, self.read("jacobian"))
        moves = _search_and_centre(offset, reaching.clear_depth(item.top), room, centring)
        others = context.world.obstacles(without=item).points

        yield from shape_hand(self, reaching.pinch.posture(reaching.opening(offset) / 2))
        target = next(moves)
        while True:
            yield from self._move(reaching, offset, target)
            offset, counts = target, (yield from self._scan(sensors.fingers))
            posture = context.cell.hand.read().positions
            try:
                target = moves.send(
                    sensors.distances(counts, context.palm_in_world(), posture, others)
                )
            except StopIteration:
                break
        self.write("refined", reaching.grasp_from(offset))
        self.write("probes", centring.probes)
        motion, centre = reaching.motion_of_object(offset), item.points.mean(axis=0)
        item.points = transform(motion, item.points)
        shift = 1000 * np.linalg.norm(item.points.mean(axis=0) - centre)
        self.feedback_message = (
            f"{item} had moved {shift:.0f} mm; {centring.steps} steps, {centring.probes} probes"
        )

    def _move(self, reaching: Reaching, start: np.ndarray, end: np.ndarray) -> Ticks[None]:
        """The fingers open before the arm moves, and close after it."""
        context, posture = self._context, reaching.pinch.posture(reaching.opening(end) / 2)
        if end[CLOSURE] < start[CLOSURE]:
            yield from shape_hand(self, posture)
        if (end[:CLOSURE] != start[:CLOSURE]).any():
            line = np.array([context.arm_angles(), reaching.angles(end)])
            yield from follow_line(context, line, guard=lambda: _check_untouched(context))
        if end[CLOSURE] > start[CLOSURE]:
            yield from shape_hand(self, posture)
        yield from self.wait(_SETTLING_TIME)
        _check_untouched(context)

    def _scan(self, fingers: list[str]) -> Ticks[np.ndarray]:
        """Each sensor's average counts."""
        cell = self.cell
        assert cell.proximity is not None
        scan = _Scan(cell.proximity, fingers, cell.time)
        cell.start("proximity", scan)
        try:
            for _ in self.wait(_LONGEST_SCAN):
                yield
                if not scan.wanting:
                    return np.array([np.mean(scan.samples[finger]) for finger in fingers])
        finally:
            cell.halt("proximity", scan)
        raise DeviceError(f"proximity: too few new samples come from the {scan.wanting[0]} sensor")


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


def _search_and_centre(
    start: np.ndarray, clear_depth: float, room: Room, centring: Centring
) -> Moves[None]:
    yield from centring.moves(*(yield from search(start, clear_depth, room)))


def _set_out(context: Context, grasp: Grasp) -> tuple[TrackedObject, Reaching]:
    """The grasp's object, and the moves round it with the hand's wide pinch."""
    world = context.world
    check_empty_hand(context)
    item = next((item for item in world.on_table if item.number == grasp.target), None)
    if item is None:
        raise TaskError(f"object {grasp.target} is not on the table")
    context.grasp = None
    pinch, others = context.hand.wide_pinch, world.obstacles(without=item)
    return item, Reaching(grasp, pinch, context.arm, others, grasp.approach[-1])


def _check_untouched(context: Context) -> None:
    for finger, sensor in context.cell.force.items():
        if np.linalg.norm(sensor.read().force) > _TOUCH:
            raise TaskError(f"the {finger} fingertip touched something")
