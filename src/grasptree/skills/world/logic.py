"""The logic state of objects, and the rules of tables 1 and 2 of Ji et al. (section 2.3).

The paper's text calls the last two entries counts, but its tables hold the other object's
number: after PutDown(object 1, object 2), s1 is {0, 0, 2}. This follows the tables.
"""

import enum
from collections.abc import Mapping
from typing import NamedTuple

from grasptree.errors import TaskError

NOTHING = TABLE = 0
AIR = -1


class LogicState(NamedTuple):
    """Objects are numbered from 1."""

    in_hand: int = 0
    piled: int = NOTHING
    """The object that is piled on this one."""
    under: int = TABLE
    """The object under this one, or `TABLE` or `AIR`."""


HELD = LogicState(1, NOTHING, AIR)


class NotSeenInHand(TaskError):
    """The cameras do not show a lifted object where the hand should have it."""


class StillInHand(TaskError):
    """The cameras show an object in the hand that has let go of it."""


class Finding(enum.Enum):
    """What points mean that are still where a picked object was."""

    NORMAL = "the place is empty"
    COVERED_OBJECT = "it covered another object"
    KNOWN_SUPPORT = "the object under it is still there"


def pick_up(states: Mapping[int, LogicState], picked: int) -> dict[int, LogicState]:
    """Table 1: every object's state after PickUp."""
    for number, state in states.items():
        if state.in_hand:
            raise TaskError(f"object {number} is already in the hand")
    before = states[picked]
    if before.piled:
        raise TaskError(f"object {before.piled} lies on object {picked}")
    after = {**states, picked: HELD}
    if before.under > 0:
        after[before.under] = states[before.under]._replace(piled=NOTHING)
    return after


def put_down(states: Mapping[int, LogicState], held: int, onto: int) -> dict[int, LogicState]:
    """Table 1: every object's state after PutDown, onto another object or the `TABLE`."""
    if not states[held].in_hand:
        raise TaskError(f"object {held} is not in the hand")
    if onto == held:
        raise TaskError(f"object {held} cannot be put on itself")
    after = {**states, held: LogicState(under=onto)}
    if onto != TABLE:
        if states[onto].piled:
            raise TaskError(f"object {states[onto].piled} already lies on object {onto}")
        after[onto] = states[onto]._replace(piled=held)
    return after


def judge_pick_up(picked: int, before: LogicState, at_previous: bool, at_current: bool) -> Finding:
    """Table 2, rows 1 and 2, from where points are seen. An "err" cell raises `TaskError`."""
    if not at_current:
        raise NotSeenInHand(f"object {picked} is not seen in the hand after it was lifted")
    if before.under == TABLE:
        return Finding.COVERED_OBJECT if at_previous else Finding.NORMAL
    if not at_previous:
        raise TaskError(f"object {before.under} is gone from under object {picked}")
    return Finding.KNOWN_SUPPORT


def judge_put_down(held: int, onto: int, at_previous: bool, at_current: bool) -> None:
    """Table 2, rows 3 and 4, from where points are seen. An "err" cell raises `TaskError`."""
    if at_previous:
        raise StillInHand(f"object {held} is still seen in the hand after it was released")
    if not at_current:
        where = "where it was put down" if onto == TABLE else f"on object {onto}"
        raise TaskError(f"object {held} is not seen {where}")
