"""Stiffness classes, and how hard each may be gripped (Ji et al., section 4.1)."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from grasptree.config.schema import KeyProblem, Positive, Section


class StiffnessClass(Section):
    """Forces are newtons on the most loaded fingertip."""

    below: Positive | None = None
    """The N/m at which the next class begins. The stiffest has none."""
    hold: Positive
    """The fixed grip."""
    limit: Positive = Field(le=100)
    least: Positive = 1.0
    """The grip under slip control, until the load asks for more."""
    gain: Positive = 30.0
    """Newtons a second by which the grip rises during a slip: alpha of equation 23."""

    @model_validator(mode="after")
    def _check_forces(self) -> Self:
        if self.hold > self.limit:
            raise KeyProblem(f"should be within the limit of {self.limit:g} N", "hold")
        return self


DEFAULT_CLASSES = {
    # A sponge gives 6 mm to its holding force.
    "very_soft": StiffnessClass.model_construct(
        below=550, hold=1.3, limit=2.0, least=1.0, gain=10.0
    ),
    # A paper cup gives way at about 5 N.
    "soft": StiffnessClass.model_construct(below=3500, hold=3.6, limit=4.4, least=1.5, gain=20.0),
    # The limit is about what the thumb's motors have.
    "rigid": StiffnessClass.model_construct(hold=8.0, limit=10.0, least=1.5, gain=30.0),
}


def are_bounded(classes: Mapping[str, StiffnessClass]) -> bool:
    """Whether they divide the N/m between them. If not, they are known only by example."""
    return sum(kind.below is None for kind in classes.values()) == 1


def class_of(stiffness: float, classes: Mapping[str, StiffnessClass] = DEFAULT_CLASSES) -> str:
    """The class of an object whose N/m is known. Unbounded classes give way to the usual ones."""
    classes = classes if are_bounded(classes) else DEFAULT_CLASSES
    bounds = {name: kind.below or float("inf") for name, kind in classes.items()}
    return min((name for name in bounds if stiffness < bounds[name]), key=bounds.__getitem__)
