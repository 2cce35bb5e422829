"""Telling the palm, the wrist and the fingers of a hand's file apart, by its tree alone."""

from collections.abc import Iterator, Mapping

import numpy as np

from grasptree.config.hands.fingered_drives import Drive
from grasptree.formats.robots.bodies import Body
from grasptree.geometry import pose, rotation_about


def joint_name(body: Body) -> str:
    return body.joint.name if body.joint else ""


class Anatomy:
    """A hand's joints, sorted into fingers, wrist and the rest.

    A finger is a line of driven hinges that leads to one tip. All other joints are held.
    """

    def __init__(self, base: Body, drives: Mapping[str, Drive]) -> None:
        self.base, self._drives = base, drives
        moving = [body for body in base.family()[1:] if joint_name(body) in drives]
        self.dropped: list[Body] = []
        """The bars of linkages, which branch off a finger and have no motor."""
        while bars := [line for line in self._lines(moving) if not any(map(self._is_motor, line))]:
            bar = min(bars, key=lambda line: len(line[0].family()))[0].family()
            self.dropped += bar
            moving = [body for body in moving if body not in bar]
        lines = ([b for b in line if self._is_driven_in(b, line)] for line in self._lines(moving))
        self.fingers = [line for line in lines if len(line) >= 2]
        """Each is the bodies that its joints turn, from the palm outwards."""
        self._links = {body for finger in self.fingers for body in finger}
        self.held = {
            body: float(np.clip(0, *body.joint.limits))
            for body in base.family()[1:]
            if body.joint and body not in self._links and body not in self.dropped
        }
        """The position at which each other joint is fixed."""
        trunks = [finger[0].line_from(base) for finger in self.fingers] or [[]]
        shared = [body for body in trunks[0] if all(body in trunk for trunk in trunks)]
        self.wrist = [body for body in shared if joint_name(body) in drives]
        """The hinges that carry all of the fingers."""
        self.palm = next((body for body in shared[::-1] if body.joint), base)

    def pose_of(self, body: Body, ancestor: Body) -> np.ndarray:
        """A body's pose, with the fingers' joints at zero and the others where they are held."""
        found = np.eye(4)
        for each in body.line_from(ancestor):
            found = found @ each.in_parent
            if each.joint and (held := self.held.get(each)):
                axis, is_hinge = each.joint.axis, each.joint.is_hinge
                found = found @ pose(
                    axis * held * (not is_hinge), rotation_about(axis, held * is_hinge)
                )
        return found

    def fixed_to(self, top: Body) -> Iterator[Body]:
        """A body, and all below it that no finger's joint moves against it."""
        yield top
        for child in top.children:
            if child not in self._links and child not in self.dropped:
                yield from self.fixed_to(child)

    def _lines(self, moving: list[Body]) -> list[list[Body]]:
        """For each outermost joint, the joints that move it and no other such."""
        paths = [[it for it in body.line_from(self.base) if it in moving] for body in moving]
        paths = [path for path in paths if sum(path[-1] in other for other in paths) == 1]
        return [[it for it in path if sum(it in other for other in paths) == 1] for path in paths]

    def _is_motor(self, body: Body) -> bool:
        return self._drives[joint_name(body)].motor == joint_name(body)

    def _is_driven_in(self, body: Body, line: list[Body]) -> bool:
        return self._drives[joint_name(body)].motor in map(joint_name, line)
