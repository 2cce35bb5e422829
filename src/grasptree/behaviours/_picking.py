"""Nodes that choose a grasp, go to it, and lift the object."""

from typing import Any

import numpy as np

from grasptree.behaviours._feeling import lower, stopped_on
from grasptree.behaviours._placing import place_for, place_problem
from grasptree.behaviours._steps import (
    check_empty_hand,
    check_grip,
    check_sound_grip,
    collision_checker,
    come_to_rest,
    follow_line,
    rising_line,
    shape_hand,
    take_a_look,
)
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port, refined
from grasptree.config.cell import CellConfig
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.grasping.grasps import GraspSearch, lift_for
from grasptree.skills.grasping.placements import Place, why_unplaceable
from grasptree.skills.world.logic import NotSeenInHand
from grasptree.skills.world.objects import TrackedObject

_BUMP = 0.4
"""Newtons."""
_SETTING_DOWN_PACE = 0.25
"""Of full speed. An object that has slipped lands early, and is gripped at its limit."""
_AUTO, _ANYWHERE, _ANY_BIN = "auto", "anywhere", "any_bin"


def _pinch_problem(pinch: Any, cell: CellConfig) -> str | None:
    pinches = [_AUTO, *cell.hand.robot.pinches]
    if pinch not in pinches:
        return f"cannot be {pinch!r}: the hand has no such pinch. {suggest(pinch, pinches)}"
    return None


class PlanGrasps(Action):
    """Finds the best few grasps of an object, unlike those already tried.

    It prefers the pre-grasp that suits the object's shape. Given a place, it offers only grasps
    with which the object can also be put down there.
    """

    INPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "pinch": refined(
            port(str, "The only pinch or pre-grasp of the hand to try, or `auto`.", _AUTO),
            against_cell=_pinch_problem,
        ),
        "place": refined(
            port(
                str | TrackedObject,
                "Where it will go: as for PlanPlacements, `any_bin`, or `anywhere` for no check.",
                _ANYWHERE,
            ),
            against_cell=lambda place, cell: place_problem(place, cell, _ANYWHERE, _ANY_BIN),
        ),
        "from_above": port(bool, "Whether to offer only grasps that go straight down.", False),
    }
    OUTPUT_PORTS = {
        "grasps": port(list[Grasp], "Goals for PlanPath, the best first."),
        "shape": port(str, "`sphere`, `cylinder`, `disk`, `cuboid` or `prism`."),
        "pre_grasp": port(str, "The one that suits the shape. A grasp's `pinch` is what it uses."),
    }

    def run(self) -> Ticks[None]:
        context, item, pinch = self._context, self.read("object"), self.read("pinch")
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        places, others = self._places(item), context.world.obstacles(without=item)
        checker, start = collision_checker(context), context.arm_angles()
        from_above = self.read("from_above")

        def keep(candidate: Candidate) -> bool:
            is_vertical = candidate.pinch_in_world[2, 0] < -0.9999
            return (is_vertical or not from_above) and self._suits(candidate)

        def unplaceable(grasp: Grasp) -> list[str | None]:
            box, hand, arm = item.box_along(grasp.up), context.hand, context.arm
            return [why_unplaceable(place, grasp, box, hand, arm, others) for place in places]

        def plan() -> tuple[GraspSearch, list[Grasp]]:
            only = None if pinch == _AUTO else pinch
            search = context.world.grasp_search(item, context.hand, only, keep)
            return search, search.grasps(checker, start, unplaceable)

        search, grasps = yield from self._compute(plan)
        self.write("grasps", grasps)
        self.write("shape", search.shape.name)
        self.write("pre_grasp", search.pre_grasp)
        best = grasps[0]
        self.feedback_message = (
            f"{best.kind} {best.pinch}, {1000 * best.width:.0f} mm, quality {best.quality:.3f},"
            f" of a {search.shape.name}"
        )

    def _suits(self, candidate: Candidate) -> bool:
        """For a subclass that needs a particular kind of grasp."""
        return True

    def _places(self, item: TrackedObject) -> list[Place]:
        config, place = self._context.config, self.read("place")
        places = [] if place == _ANYWHERE else list(config.bins) if place == _ANY_BIN else [place]
        return [place_for(item, each, config) for each in places]


class Approach(Action):
    """Opens the hand for a grasp, and moves straight in until the object is between the fingers.

    It stops and fails if a fingertip meets something on the way.
    """

    INPUT_PORTS = {"grasp": port(Grasp, "The goal that PlanPath chose.")}
    COMMANDS = ("arm", "hand")

    def run(self) -> Ticks[None]:
        context, grasp = self._context, self.read("grasp")
        check_empty_hand(context)
        for item in context.world.objects:
            if item.number == grasp.target:
                item.tried.append(grasp)
        context.grasp = None
        yield from shape_hand(self, context.hand.pinches[grasp.pinch].posture(grasp.opening / 2))
        yield from follow_line(context, grasp.approach, guard=self._check_untouched)
        context.grasp = grasp

    def _check_untouched(self) -> None:
        for finger, sensor in self.cell.force.items():
            if np.linalg.norm(sensor.read().force) > _BUMP:
                raise TaskError(f"the {finger} fingertip met something on the way in")


class PickUp(Action):
    """Lifts the gripped object, updates the logic states, and looks at where it was.

    Points that are still there are an object that it covered. It fails if the object slips
    out, or brought another up with it: the hand then still holds what it has, to be put back. It
    also fails if the object keeps slipping or is not seen in the hand, and sets it down first.
    """

    INPUT_PORTS = {"object": port(TrackedObject, "The object.")}
    NEEDS = ("cameras", "fingertips")
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        context, world, item = self._context, self._context.world, self.read("object")
        check_sound_grip(context)
        if context.grasp is None or context.grasp.target != item.number:
            raise TaskError(f"the hand grips something other than {item}")
        line = rising_line(context, context.arm_angles(), lift_for(item.top))
        before, grasped_at = item.state, context.palm_in_world()
        world.pick_up(item, grasped_at, context.grasp.up)
        yield from self._lift(line)
        view = yield from take_a_look(self)
        if world.held is None:  # It was lost during the look.
            check_grip(context)
        try:
            finding = world.see_lifted(before, grasped_at, context.palm_at_look, view)
        except NotSeenInHand:
            # It may hang by one end, so nothing is known of the room that a carry would need.
            yield from come_to_rest(context)
            yield from self._set_down(line)
            raise
        self.feedback_message = f"{item}: {finding.value}"

    def _lift(self, line: np.ndarray) -> Ticks[None]:
        context, slipping = self._context, False

        def guard() -> None:
            nonlocal slipping
            slipping = bool(context.grip and context.grip.alarm)
            check_grip(context)

        try:
            yield from follow_line(context, line, guard, run_on=True)
        except TaskError:
            if slipping and context.world.held:  # It would not last a carry.
                yield from self._set_down((yield from stopped_on(context, line)))
            raise

    def _set_down(self, gone: np.ndarray) -> Ticks[None]:
        """Go back until the object lands. The place that it came from is known to fit it."""
        context = self._context
        yield from lower(context, gone[::-1], _SETTING_DOWN_PACE)
        context.world.let_go()
        if context.grip:
            context.grip.closed_at = context.palm_in_world()
