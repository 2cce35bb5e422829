"""The colours that a cell has names for."""

from typing import Annotated

from pydantic import Field

from grasptree.config.schema import Number

Colour = Annotated[list[Annotated[Number, Field(ge=0, le=1)]], Field(min_length=3, max_length=3)]
"""Red, green and blue, each from 0 to 1."""

DEFAULT_PALETTE = {
    "red": [0.75, 0.1, 0.1],
    "orange": [0.9, 0.48, 0.12],
    "yellow": [0.88, 0.82, 0.12],
    "green": [0.13, 0.62, 0.17],
    "blue": [0.12, 0.28, 0.78],
    "purple": [0.55, 0.15, 0.65],
    "white": [0.9, 0.9, 0.9],
    "grey": [0.48, 0.48, 0.48],
    "black": [0.08, 0.08, 0.08],
}
