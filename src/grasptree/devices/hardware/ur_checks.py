"""Judging what a UR's controller reports, and fetching its calibration."""

import time
from typing import Any

import numpy as np

from grasptree.config.arms.ur import UrChain, calibration_text
from grasptree.config.wrist import mass_of
from grasptree.devices.hardware.codecs import rtde
from grasptree.devices.hardware.links import Ports
from grasptree.errors import DeviceError
from grasptree.geometry import inverse, pose, rotation_about

RUNNING, NORMAL, REDUCED, PROTECTIVE_STOP, PLAYING = 7, 1, 2, 3, 2
_SAFETY_MODES = {
    PROTECTIVE_STOP: "a protective stop", 4: "recovery", 5: "a safeguard stop",
    6: "an emergency stop", 7: "an emergency stop", 8: "violation of a limit", 9: "a safety fault",
}  # fmt: skip
_SAME_PAYLOAD, _LIKE_THE_MODEL = 0.1, 0.5
"""Kilograms by which the payload may differ from the one given, and from the hand's model."""
_UNCALIBRATED, _WRONG_MODEL = 0.0005, 0.015
"""Metres between the two tool points, beyond which a calibration is lacking, or the model wrong."""
_PATIENCE = 5.0


def check_modes(values: dict[str, Any]) -> None:
    if (safety := values["safety_mode"]) not in (NORMAL, REDUCED):
        state = _SAFETY_MODES.get(safety, f"safety mode {safety}")
        raise DeviceError(f"it is in {state}. Clear the cause, and release it on the pendant")
    if (mode := values["robot_mode"]) != RUNNING:
        raise DeviceError(f"it is in robot mode {mode}. Power it on, and release its brakes")


def check_payload(values: dict[str, Any], expected: float | None) -> None:
    if expected is not None and abs(values.get("payload", expected) - expected) > _SAME_PAYLOAD:
        cause = f"its payload is {values['payload']:.2f} kg, and the cell's is {expected:g}"
        raise DeviceError(f"{cause}. Set it on the pendant, under Installation")


def review(values: dict[str, Any], config: Any) -> tuple[str, list[str]]:
    advice, mass = [], mass_of(config.hand.robot)[0]
    if values.get("runtime_state") == PLAYING:
        advice.append("A program is running on it. Opening the cell stops that program")
    payload = values.get("payload", mass)
    if "payload" not in config.arm.options and abs(payload - mass) > _LIKE_THE_MODEL:
        cause = f"Its payload is {payload:.2f} kg, and the hand's model weighs {mass:.2f}"
        advice.append(f"{cause}. Check it on the pendant, and give it as the option `payload`")
    if (slider := values.get("target_speed_fraction", 1)) < 0.99:
        advice.append(f"Its speed slider is at {slider:.0%}, so motions take longer")
    if values["safety_mode"] == REDUCED:
        advice.append("It is in reduced mode, so motions may take longer")
    if not any(values.get("actual_TCP_pose", ())) or "tcp_offset" not in values:
        return "", [*advice, "It does not report its flange's pose, so the model is not checked"]
    gap = _tool_gap(values, config)
    finding = f"Its tool point is {1000 * gap:.1f} mm from the model's"
    if gap > _WRONG_MODEL:
        return f"{finding}. Check the arm's `model`, `flange` and `calibration`", advice
    if gap > _UNCALIBRATED:
        finding += ". Add --save-calibration FILE, and give that file as the arm's `calibration`"
    return "", [finding, *advice]


def fetch_calibration(host: str, ports: Ports) -> str:
    """The text of a calibration file, from the controller's first message."""
    with ports.tcp(host, rtde.SECONDARY_PORT, rtde.split_calibrations) as link:
        end = time.monotonic() + _PATIENCE
        while not (tables := link.read()):
            if time.monotonic() > end:
                raise DeviceError("it sends no calibration. Enable its secondary client interface")
            time.sleep(0.01)
    if not np.isfinite(tables[0]).all():
        raise DeviceError("its calibration holds NaN or infinity")
    return calibration_text(tables[0])


def _tool_gap(values: dict[str, Any], config: Any) -> float:
    """Metres between the hand's tool point on the controller's flange, and on the model's."""
    chain, hand = UrChain.of(config.arm.robot, config.arm.base.in_parent), config.hand.robot
    ours = chain.flange_in_base(values["actual_q"])
    theirs = _pose(values["actual_TCP_pose"]) @ inverse(_pose(values["tcp_offset"]))
    # A model's flange may be turned from the controller's by quarter turns about its axis.
    turn = (inverse(theirs) @ ours)[:3, :3]
    angle = np.pi / 2 * round(np.arctan2(turn[1, 0], turn[0, 0]) / (np.pi / 2))
    theirs = theirs @ pose(rotation=rotation_about([0, 0, 1], angle))
    tool = hand.mount.in_parent @ next(iter(hand.pinches.values())).in_parent[:, 3]
    return float(np.linalg.norm((ours - theirs) @ tool))


def _pose(vector: Any) -> np.ndarray:
    """From a position and a rotation vector."""
    angle = float(np.linalg.norm(vector[3:]))
    return pose(vector[:3], rotation_about(vector[3:], angle) if angle > 1e-9 else None)
