"""What a user's grasp proposer gives, checking it, and making candidates of it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.settings.grasping import ProposalSettings
from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, shifted, transform
from grasptree.skills.grasping.candidates import Candidate, Stance
from grasptree.skills.grasping.gripper import JawPinch
from grasptree.skills.grasping.kinematics import AnyPinch
from grasptree.skills.perception.detections import finite, records

_MOST_PROPOSALS = 20_000
_SKEW = 0.01
"""The most by which the products of a rotation's axes may be off, as from half precision."""
_HALF_TURN = pose(rotation=np.diag([1.0, -1.0, -1.0]))
"""About the approach, in a pinch's frame. It swaps the pads."""


class Proposal(NamedTuple):
    """A grasp that a proposer offers.

    Attributes:
        pose: Of the tool point in the world, shape (4, 4): midway between the pads, with z along
            the approach and y along the closing.
        width: Metres of the object between the pads; 0 for a suction cup.
        score: Higher is better, on any scale.
    """

    pose: ArrayLike
    width: float
    score: float = 1.0


def checked_proposals(given: Any) -> list[Proposal]:
    """A proposer's result, with exact rotations. Raises `ValueError`."""
    found = []
    for index, each in enumerate(records(given, Proposal, _MOST_PROPOSALS)):
        try:
            found.append(_checked(each))
        except ValueError as error:
            raise ValueError(f"proposal {index}: {error}") from None
    return found


def _checked(given: Proposal) -> Proposal:
    tool, width = finite("pose", given.pose, (4, 4)), float(finite("width", given.width, ()))
    left, scales, right = np.linalg.svd(tool[:3, :3].astype(float))
    is_rotation = np.abs(scales - 1).max() < _SKEW and np.linalg.det(left @ right) > 0
    if not is_rotation or not np.allclose(tool[3], [0, 0, 0, 1]):
        raise ValueError("its pose should be a rotation and a translation, over a row 0 0 0 1")
    if not 0 <= width <= 1:
        raise ValueError(f"its width should be in metres, not {width:g}")
    return Proposal(pose(tool[:3, 3], left @ right), width, float(finite("score", given.score, ())))


def proposed_candidates(
    proposals: Sequence[Proposal],
    points: np.ndarray,
    floor: float,
    pinch: AnyPinch,
    tool_in_pinch: np.ndarray,
    settings: ProposalSettings = ProposalSettings(),
) -> list[Candidate]:
    """Those that the hand can span and that close on the object, each both ways round.

    The best come first. Raises `TaskError`, with the commonest cause, if there is none.
    """
    stance, mass = Stance(np.eye(3), points, floor), (points.min(axis=0) + points.max(axis=0)) / 2
    ranked, refusals = sorted(proposals, key=lambda each: -each.score), Counter[str]()
    found: list[Candidate] = []
    for tool, width, score in ranked:
        frame = np.asarray(tool) @ inverse(tool_in_pinch)
        reach = np.array([settings.pad_reach, settings.pad_reach, width / 2 + settings.pad_reach])
        if not pinch.openings[0] <= width <= pinch.openings[1]:
            refusals["the hand cannot span its width"] += 1
        elif not (np.abs(transform(inverse(frame), points)) < reach).all(axis=1).any():
            refusals["the pads would close on nothing. Poses are in the world's frame"] += 1
        elif len(found) < 2 * settings.considered:
            spread = ranked[0].score - ranked[-1].score or 1.0
            cost = settings.cost_of_worst * (ranked[0].score - score) / spread
            found += [
                _candidate(cost, each, width, pinch, stance, mass)
                for each in (frame, frame @ _HALF_TURN)
            ]
        else:
            break
    if not found:
        raise TaskError(refusals.most_common(1)[0][0] if refusals else "it proposed none")
    return found


def _candidate(
    cost: float, frame: np.ndarray, width: float, pinch: AnyPinch, stance: Stance, mass: np.ndarray
) -> Candidate:
    """The proposer answers for the surface under the pads, so they are taken to meet it square."""
    across = np.zeros(2) if isinstance(pinch, JawPinch) else pinch.across
    contacts = transform(frame, np.column_stack([0 * across, across, pinch.sides * width / 2]))
    normals = np.outer(-pinch.sides, frame[:3, 2])
    if isinstance(pinch, JawPinch):  # A linkage moves the pads forward as they close.
        frame = shifted(frame, -frame[:3, :3] @ pinch.object_centre(width))
    kind = "top" if frame[2, 0] < -0.7 else "side"
    return Candidate(cost, kind, pinch, frame, width, contacts - mass, normals, stance, contacts)
