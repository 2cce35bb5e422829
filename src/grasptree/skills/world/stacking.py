"""Building a tower one move at a time, from the objects' logic states alone."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.formats.yaml import describe
from grasptree.skills.world.logic import TABLE
from grasptree.skills.world.objects import TrackedObject

_OFF_CENTRE = 0.35
"""The share of its support's width by which a block may be off its middle. At 0.5 it falls."""


class Move(NamedTuple):
    block: TrackedObject
    onto: TrackedObject | None
    """None for the table."""
    reason: str


def next_move(items: Sequence[TrackedObject], order: Sequence[str]) -> Move | None:
    """The next move towards a tower of these colours, bottom first; None once it stands.

    Whatever is right from the table up stays. What lies on that, or on the block that comes
    next, goes to the table. So no block moves more than twice, unless one falls.
    Raises `TaskError` if there are not the blocks for it.
    """
    for colour in dict.fromkeys(order):
        found, wanted = sum(item.colour_name == colour for item in items), order.count(colour)
        if found < wanted:
            seen = ", ".join(sorted(item.colour_name or "unnamed" for item in items)) or "nothing"
            raise TaskError(f"the tower needs {wanted} {colour}, and the cameras see: {seen}")
    tower = max(
        _towers(items, order, []), key=lambda tower: (len(tower), -_load(items, tower[-1:]))
    )
    if tower and (top := _top_of(items, tower[-1])) is not tower[-1]:
        return Move(top, None, f"{top} is in the way, above {tower[-1]}")
    if len(tower) == len(order):
        return None
    spare = (i for i in items if i.colour_name == order[len(tower)] and i not in tower)
    block = min(spare, key=lambda item: (len(item.failures), _load(items, [item])))
    if (top := _top_of(items, block)) is not block:
        return Move(top, None, f"{top} is in the way, above {block}")
    where = f"on {tower[-1]}" if tower else "on the table"
    return Move(block, tower[-1] if tower else None, f"{block}, {block.colour_name}, goes {where}")


def colours_problem(names: Sequence[Any], cell: CellConfig) -> str | None:
    """A port's check for a list of names from the cell's palette."""
    if not names or not all(isinstance(name, str) for name in names):
        return f"should be colours' names, such as [red, green], not {describe(names)}."
    for name in names:
        if name not in cell.palette:
            return f"cannot have {name!r}: the palette lacks it. {suggest(name, cell.palette)}"
    return None


def _towers(
    items: Sequence[TrackedObject], order: Sequence[str], start: list[TrackedObject]
) -> Iterator[list[TrackedObject]]:
    """Each way in which a start of the wanted tower goes on as it should."""
    yield start
    for item in items if len(start) < len(order) else ():
        stands = _sits_on(item, start[-1]) if start else item.state.under == TABLE
        if stands and item.colour_name == order[len(start)]:
            yield from _towers(items, order, [*start, item])


def _sits_on(upper: TrackedObject, lower: TrackedObject) -> bool:
    """Not if it only leans on it, or is about to fall off."""
    if upper.state.under != lower.number:
        return False
    support = lower.box
    offset = (upper.box.centre - support.centre) @ support.pose[:3, :2]
    return bool((np.abs(offset) <= _OFF_CENTRE * support.size[:2]).all())


def _above(items: Sequence[TrackedObject], block: TrackedObject) -> list[TrackedObject]:
    """All that a block bears. A logic state has room for one, but several may name it as theirs."""
    found = [block]
    for lower in found:
        lies_on = (
            i for i in items if lower.number == i.state.under or lower.state.piled == i.number
        )
        found += [item for item in lies_on if item not in found]
    return found[1:]


def _load(items: Sequence[TrackedObject], blocks: Sequence[TrackedObject]) -> int:
    return sum(len(_above(items, block)) for block in blocks)


def _top_of(items: Sequence[TrackedObject], block: TrackedObject) -> TrackedObject:
    """The highest free object above a block, or else the block."""
    return max(_above(items, block), key=lambda i: (not i.state.piled, i.top), default=block)
