"""Warning of a port's angle that seems to be in degrees."""

import re
from typing import Any

from grasptree.behaviours.core.ports import Port
from grasptree.files import Place
from grasptree.formats.units import warn_of_degrees

_ANGLE = re.compile(r"['_](?:angles?|rpy|roll|pitch|yaw|tilt)'")
_RADIANS = re.compile(r"radians\b|joint angles", re.IGNORECASE)


def check_port_angles(place: Place, subject: str, port: Port, value: Any) -> None:
    """Warn if a port's value seems to be in degrees.

    A port takes radians if its name or description says so, and not degrees. So does a pose.
    """
    description = port.description or ""
    if isinstance(value, dict):
        warn_of_degrees(place, f"the rpy in {subject}", value.get("rpy"))
    elif "degree" not in description and (_ANGLE.search(subject) or _RADIANS.search(description)):
        warn_of_degrees(place, subject, value)
