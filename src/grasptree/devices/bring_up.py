"""Safeguards for a cell that moves real hardware: reduced speed, and a confirmation prompt."""

import sys

from grasptree.config.cell import CellConfig

FIRST_SPEED = 0.25
"""The speed scale of a real arm, unless its cell file sets `safety.speed`."""


def at_reduced_speed(config: CellConfig, is_real: bool) -> CellConfig:
    share = config.safety.speed or (FIRST_SPEED if is_real else 1)
    if share == 1:
        return config
    arm = config.arm
    limits = {
        "max_speed": share * arm.max_speed,
        "max_acceleration": share**2 * arm.max_acceleration,
    }
    return config.model_copy(update={"arm": arm.model_copy(update=limits)})


def ask_before_moving(config: CellConfig) -> None:
    """Ask the user to confirm. Raises `InputError` with no terminal, `KeyboardInterrupt` on no."""
    if not (sys.stdin and sys.stdin.isatty()):
        raise config.place_of("safety", "confirm").error(
            "this cell moves real hardware, and there is no terminal to ask at. Give --yes, "
            "open it with confirm=False, or set 'safety: {confirm: false}'."
        )
    also = "Connecting stops any program that runs on the UR.\n" * (config.arm.driver == "ur")
    print(
        f"This cell moves real hardware, at up to {config.arm.max_speed:.2g} rad/s. Clear its"
        " workspace, empty the hand, and keep the emergency stop in reach.\n"
        f"{also}Go on? [y/N] ",
        end="",
        file=sys.stderr,
        flush=True,
    )
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise KeyboardInterrupt("not confirmed, so nothing has moved")
