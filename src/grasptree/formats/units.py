"""The units that files state, and the signs of a wrong one."""

import math
import re
import warnings
from collections.abc import Iterable
from typing import Any

from grasptree.files import Place

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "um": 1e-6, "in": 0.0254}
"""Metres in each. The other tables also give the SI unit."""
FORCES = {"n": 1.0, "mn": 0.001, "kn": 1000.0, "gf": 0.00980665, "kgf": 9.80665, "lbf": 4.448222}
MASSES = {"kg": 1.0, "g": 0.001}
TIMES = {"s": 1.0, "ms": 0.001, "us": 1e-6, "ns": 1e-9}
_SYMBOLS = {
    "metre": "m", "meter": "m", "centimetre": "cm", "centimeter": "cm", "millimetre": "mm",
    "millimeter": "mm", "inch": "in", "inche": "in", "newton": "n", "gram": "g", "kilogram": "kg",
    "sec": "s", "second": "s", "msec": "ms", "millisecond": "ms",
}  # fmt: skip
_IN_A_NAME = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|[_/ ]\s*([^\W\d_]+))\s*")
_FULL_TURN = 2 * math.pi + 0.02


def symbol_of(text: str) -> str | None:
    """A unit's symbol in lower case, if the text names one that is known here."""
    word = re.sub("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]", "u", text.strip("()[] ").lower())
    word = _SYMBOLS.get(word.removesuffix("s"), word)
    return word if word in LENGTHS | FORCES | MASSES | TIMES else None


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split a column's name such as `travel (mm)` or `travel_mm`. The unit may be empty."""
    found = _IN_A_NAME.fullmatch(heading[:200])
    if found and found[1] and (found[2] is not None or symbol_of(found[3])):
        unit = (found[2] or found[3] or "").strip()
        return found[1], symbol_of(unit) or unit
    return heading, ""


def warn_of_degrees(place: Place, subject: str, angles: Any, is_limit: bool = False) -> None:
    """Warn if an angle, or one in a list, seems to be in degrees rather than in radians.

    A joint's limit may be two turns, and a far larger one means that there is none.
    """
    given: Iterable[Any] = angles if isinstance(angles, list | tuple) else [angles]
    for angle in [each for each in given if isinstance(each, int | float)]:
        if is_limit:
            is_odd = 2 * _FULL_TURN < abs(angle) <= 720
        else:  # No one means 5 radians.
            is_odd = _FULL_TURN < abs(angle) < 1e6 or abs(angle) in (4, 5, 6)
        if is_odd:
            cause = f"{subject} is {angle:g} radians. If that is in degrees, write"
            warnings.warn(f"{place}: {cause} {math.radians(angle):.4g}.", stacklevel=1)
            return
