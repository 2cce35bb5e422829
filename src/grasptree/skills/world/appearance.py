"""What cameras have shown of an object besides its shape: its colour, and a detector's label."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Appearance:
    """Each field is None until it is known."""

    colour: list[float] | None = None
    """Red, green and blue where it is best lit, each from 0 to 1."""
    colour_name: str | None = None
    """The nearest colour of the cell's palette, unless none is near."""
    label: str | None = None
    score: float | None = None
    detector: str | None = None
    """The name of the detector that gave the label and the score."""
