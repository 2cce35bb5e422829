"""Making a simulated cell's sensors worse than its file says, or better."""

from typing import Any

from grasptree.config.cell import CellConfig
from grasptree.config.devices import MAX_CAMERA_ERROR, DeviceConfig
from grasptree.config.schema import Section
from grasptree.files import Place, suggest

MAX_NOISE = 100
IDEAL, REAL = "ideal", "real"
PARTS = "pose", "depth", "dark", "colour", "delay", "hand", "force", "surfaces"
"""The errors of a real lab that a simulation can be given. `real` is all of them."""


def parts_of(conditions: str, cell: CellConfig) -> frozenset[str]:
    """The parts that `ideal`, `real`, or parts joined by + stand for. Raises `InputError`."""
    place, found = Place(f"--conditions {conditions}"), set[str]()
    named = {IDEAL: (), REAL: PARTS} | {part: (part,) for part in PARTS}
    for name in (each.strip().lower() for each in str(conditions).split("+")):
        if name not in named:
            raise place.error(f"there are no conditions called {name!r}. {suggest(name, named)}")
        found.update(named[name])
    if found and not cell.simulated:
        raise place.error("this is only for a simulated cell.")
    return frozenset(found)


def under_conditions(cell: CellConfig, noise: float, camera_error: float) -> CellConfig:
    """The cell with each sensor's noise multiplied, and any `camera_error` set."""
    for option, value, usual, most, unit in (
        ("--noise", noise, 1, MAX_NOISE, "times the cell's own"),
        ("--camera-error", camera_error, 0, MAX_CAMERA_ERROR, "metres"),
    ):
        place = Place(f"{option} {value:g}")
        if not 0 <= value <= most:
            raise place.error(f"should be from 0 to {most:g} {unit}.")
        if value != usual and not cell.simulated:
            raise place.error("this is only for a simulated cell.")

    def changed(part: Any) -> Any:
        if isinstance(part, DeviceConfig):
            keys = {"noise": noise * _noise_of(part)} if hasattr(part, "noise") else {}
            if camera_error and hasattr(part, "calibration_error"):
                keys["calibration_error"] = camera_error
            if not keys or (part.driver != "sim" and not cell.emulate):
                return part
            # Built anew, so that nothing that was worked out from the old values is kept.
            return part.model_construct(part.model_fields_set | set(keys), **_keys(part) | keys)
        if isinstance(part, Section):
            # A key that is updated counts as given, and a given `safety` tightens the limits.
            given = {key: getattr(part, key) for key in part.model_fields_set}
            return part.model_copy(update=changed(given))
        return {key: changed(each) for key, each in part.items()} if type(part) is dict else part

    return cell if (noise, camera_error) == (1, 0) else changed(cell)


def _keys(section: Section) -> dict[str, Any]:
    return {name: getattr(section, name) for name in type(section).model_fields}


def _noise_of(device: Any) -> float:
    """A sensor's noise. A tactile sensor that states none has its model's."""
    return device.fingertip.noise if device.noise is None else device.noise
