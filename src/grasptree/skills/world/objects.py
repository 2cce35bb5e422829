"""What is known of one object."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from grasptree.geometry import frame_with_z, pose
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.perception.boxes import fit_box
from grasptree.skills.perception.view import View
from grasptree.skills.rotation.measuring import measure_box, recognise
from grasptree.skills.world.appearance import Appearance
from grasptree.skills.world.logic import LogicState
from grasptree.values import Box

MEASURED = ("stiffness", "stiffness_class")
"""The fields that, like users' own attributes, are labels, which anyone may set."""
SENSED = ("colour", "colour_name", "label", "score", "mass")


def box_along(points: np.ndarray, up: np.ndarray) -> Box:
    rotation = frame_with_z(up)
    return fit_box(points @ rotation).moved(pose(rotation=rotation))


@dataclass(eq=False)
class TrackedObject:
    """An object that the robot knows of. It changes only through the `World`, which makes them.

    Your own attributes, from `World.label`, read like its fields. So do those of its
    `appearance`, and `mass`, which is None until it is weighed. Lengths are in metres.
    """

    number: int
    """From 1, in the order of discovery."""
    points: np.ndarray = field(repr=False)
    """Where it was last seen, or last put: shape (n, 3), in the world's frame."""
    state: LogicState = field(default_factory=LogicState)
    floor: float = 0.0
    """The height of what it stands on."""
    stiffness: float | None = None
    stiffness_class: str | None = None
    bin: str | None = None
    missing: bool = False
    """It has left the workspace, and the robot did not put it anywhere."""
    failures: list[str] = field(default_factory=list)
    tried: list[Grasp] = field(default_factory=list, repr=False)
    view: View | None = field(default=None, repr=False)
    """The look that its points are from, until it is moved."""
    handled: bool = field(default=False, repr=False)
    """The robot has put it down, and so knows it for one object, whatever it now touches."""
    brought: set[int] = field(default_factory=set, repr=False)
    """The numbers of the objects that came up with it when it was lifted."""
    pushes: int = field(default=0, repr=False)
    """How often a push was planned to make room round it."""
    unpushable: bool = field(default=False, repr=False)
    """No push could be planned for it, and nothing has been taken away since."""
    appearance: Appearance = field(default=Appearance(), repr=False)
    ground: float = field(default=0.0, repr=False)
    """The height of the table, bin floor or surface under it and whatever it stands on."""
    ignored: bool = field(default=False, repr=False)
    """It is no obstacle, is not chosen, and does not count as left."""
    attributes: dict[str, Any] = field(default_factory=dict)
    """Your own, by name."""

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("attributes", ()):
            return self.attributes[name]
        if name in SENSED:  # Older trees have attributes of these names, which come first.
            return getattr(self.appearance, name, None)
        raise AttributeError(f"a TrackedObject has no field or attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self.__dataclass_fields__ and not hasattr(type(self), name):
            self.attributes[name] = value
        elif (name in vars(self) or name not in self.__dataclass_fields__) and name not in MEASURED:
            raise AttributeError(f"an object's {name} changes only through robot.world")
        else:
            vars(self)[name] = value

    def __str__(self) -> str:
        return f"object {self.number}"

    @property
    def box(self) -> Box:
        """The upright box round it, down to what it stands on."""
        return fit_box(self.points, self.floor)

    def box_along(self, up: np.ndarray) -> Box:
        """The box round it that is upright along another axis, for an object that leans."""
        return box_along(self.points, up) if up[2] < 1 - 1e-6 else self.box

    def measure_box(self, expected: Sequence[Box] = ()) -> Box:
        """Its pose and size to a degree, if it is a box. Its faces are named as in `expected`."""
        box = measure_box(self.points, self.floor)
        return recognise(box, expected) if expected else box

    def came_up_with(self, other: "TrackedObject") -> bool:
        return other.number in self.brought or self.number in other.brought

    @property
    def top(self) -> float:
        """The height of its highest point."""
        return float(self.points[:, 2].max())

    @property
    def on_table(self) -> bool:
        return self.bin is None and not self.missing and not self.state.in_hand

    @property
    def problem(self) -> str:
        """Why it is not in a bin, if that is known."""
        causes = self.failures[-1:] + ["it is no longer in the workspace"] * self.missing
        causes += [f"object {self.state.piled} lies on it"] * bool(self.state.piled)
        return "" if self.bin else "; ".join(causes)


def update(item: TrackedObject, **fields: Any) -> None:
    """Change an object's fields. It is for the world's own modules."""
    vars(item).update(fields)


@dataclass(frozen=True, eq=False)
class Held:
    """An object in the hand. The z axis of its box is to be up when it is put down."""

    object: TrackedObject
    points_in_palm: np.ndarray
    box_in_palm: Box
    riders: dict[TrackedObject, np.ndarray] = field(default_factory=dict)
    """The objects that came up with it, and their points in the palm's frame."""
    turned: np.ndarray = field(default_factory=pose)
    """How the fingers have moved it since it was picked up, in the palm's frame."""
