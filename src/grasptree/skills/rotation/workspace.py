"""Inverse kinematics for all fingers of a tripod at once, which keeps them in their workspace.

The paper turns the object about the thumb's contact, and solves each finger alone. Here the
object may also shift as it turns. The shift and the fingers' spare joints go to keeping away from
every edge of the workspace, and where that no longer works the turn slows to a halt.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.fingertips import FingertipModel
from grasptree.config.robot import Finger
from grasptree.config.settings.rotation import WorkspaceSettings
from grasptree.geometry import pose, unit
from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.skills.rotation.contacts import Contacts
from grasptree.skills.rotation.palm import gap_to_palm
from grasptree.values import Box

_OUT_OF_REACH = 10
"""The margin, in multiples of an edge's softness, beyond which that edge is ignored."""


class Motion(NamedTuple):
    """Changes of the hand's joint angles."""

    turning: np.ndarray
    """The joint motion per radian of requested turn."""
    share: float
    """The turn achieved per radian requested: near 1 with room, and 0 at the workspace's edge."""
    pressing: np.ndarray


class _Edges(NamedTuple):
    margins: np.ndarray
    """The distance to each edge."""
    rates: np.ndarray
    """How each margin changes with the unknowns: the joints, the object's shift, and its turn."""
    softness: float


class Workspace:
    """A tripod's workspace, bounded by joint limits, pad rims, links, the palm and friction."""

    def __init__(
        self,
        pinch: PinchKinematics,
        pads: Sequence[FingertipModel],
        stiffness: float,
        settings: WorkspaceSettings = WorkspaceSettings(),
    ) -> None:
        self._hand, self._stiffness, self._settings = pinch.hand, stiffness, settings
        self._joints = np.r_[tuple(finger.joints for finger in pinch.fingers)]
        taxels = [_on_pad(pad.normals.reshape(-1, 3)) for pad in pads]
        self._pads_from = np.array([pad.min(axis=0) for pad in taxels]) - settings.pad_rim
        self._pads_to = np.array([pad.max(axis=0) for pad in taxels]) + settings.pad_rim
        model, self._names = pinch.hand.model, pinch.finger_names
        self._corners = [
            _corners_behind(model.fingers[name], model.tip_radius) for name in pinch.finger_names
        ]

    def solve(
        self, contacts: Contacts, commanded: np.ndarray, axis: np.ndarray, pressing: np.ndarray
    ) -> Motion:
        """Joint motions that turn the object about `axis`, and move the pads by `pressing`.

        They are the least motions for which every pad rolls, with a cost that grows exponentially
        towards each edge.
        """
        settings, (count, joints) = self._settings, contacts.spins.shape[:2]
        # How the object turns against each fingertip, with each unknown.
        rolling = np.zeros((count, joints + 4, 3))
        rolling[:, :joints], rolling[:, -1] = -contacts.spins, axis
        costs = np.diag([*np.ones(joints), *[settings.shift_cost] * 3, settings.pull])
        drive = settings.pull * np.eye(len(costs))[-1]
        for margins, rates, softness in (
            *self._stops(contacts, commanded),
            *self._rims(contacts, rolling),
            *self._links(contacts, rolling),
            *self._palm(contacts),
            *self._friction(contacts, rolling, axis),
        ):
            pushes = settings.pull * np.exp(np.minimum(-margins / softness, 3))
            costs += rates.T * (settings.horizon * pushes / softness) @ rates
            drive += pushes @ rates

        # Equation 1: each finger's point steps round the thumb's, within its working plane.
        steps = np.cross(axis, contacts.points - contacts.points[0])
        pads = contacts.jacobians.transpose(0, 2, 1).reshape(-1, joints)
        slides = np.column_stack([pads, -np.tile(np.eye(3), (count, 1)), -steps.ravel()])
        system = np.block([[costs, slides.T], [slides, -1e-10 * np.eye(len(slides))]])
        wanted = np.zeros((len(system), 2))
        wanted[: len(costs), 0], wanted[len(costs) :, 1] = drive, pressing.ravel()
        turn, press = np.linalg.solve(system, wanted).T
        return Motion(turn[:joints], float(turn[len(costs) - 1]), press[:joints])

    def _stops(self, contacts: Contacts, commanded: np.ndarray) -> list[_Edges]:
        rates = np.eye(len(commanded), len(commanded) + 4)[self._joints]
        above = np.minimum(commanded, contacts.angles) - self._hand.lower
        below = self._hand.upper - np.maximum(commanded, contacts.angles)
        softness = self._settings.joint_softness
        return [
            _Edges(above[self._joints], rates, softness),
            _Edges(below[self._joints], -rates, softness),
        ]

    def _rims(self, contacts: Contacts, rolling: np.ndarray) -> list[_Edges]:
        across = contacts.axes[:, :, 1]
        about = np.stack([-across, unit(np.cross(contacts.normals, across))], axis=1)
        rates = np.concatenate(about @ rolling.transpose(0, 2, 1))
        spots, softness = _on_pad(contacts.normals_in_tips), self._settings.contact_softness
        return [
            _Edges((spots - self._pads_from).ravel(), rates, softness),
            _Edges((self._pads_to - spots).ravel(), -rates, softness),
        ]

    def _links(self, contacts: Contacts, rolling: np.ndarray) -> list[_Edges]:
        """Edges where a flat face would hit the link behind a pad, sooner as the pad sinks in."""
        sunk = contacts.normal_forces / self._stiffness + self._settings.link_clearance
        faces = 1 - sunk / contacts.radius
        edges = []
        for row, normal in enumerate(contacts.normals):
            corners = self._corners[row] @ contacts.axes[row].T / contacts.radius
            rates = np.cross(corners, normal) @ rolling[row].T
            edges.append(
                _Edges(faces[row] - corners @ normal, rates, self._settings.contact_softness)
            )
        return edges

    def _palm(self, contacts: Contacts) -> list[_Edges]:
        """Edges where a finger would hit the palm, in fingertip radii to compare with angles."""
        settings, edges, nudge = self._settings, [], 1e-3
        for name in self._names:
            joints = self._hand.fingers[name].joints
            angles = contacts.angles[joints]
            gap = gap_to_palm(self._hand, name, angles)
            margin = (gap - settings.palm_clearance) / contacts.radius
            if margin < _OUT_OF_REACH * settings.contact_softness:
                nudged = angles + nudge * np.eye(len(angles))
                gaps = np.array([gap_to_palm(self._hand, name, each) for each in nudged])
                rates = np.zeros((1, len(contacts.angles) + 4))
                rates[0, joints] = (gaps - gap) / (nudge * contacts.radius)
                edges.append(_Edges(np.array([margin]), rates, settings.contact_softness))
        return edges

    def _friction(self, contacts: Contacts, rolling: np.ndarray, axis: np.ndarray) -> list[_Edges]:
        """Edges of the friction cones. On flat faces, rolling tilts the force on both sides."""
        sides = np.array([[1, 0, 0], [0, 1, 1]])
        normals, forces = unit(sides @ contacts.normals), unit(sides @ contacts.forces)
        leans = np.arcsin(np.clip(np.cross(normals, forces) @ axis, -1, 1))
        width = np.linalg.norm(contacts.points[1:].mean(axis=0) - contacts.points[0])
        rate = (rolling[0] + rolling[1:].mean(axis=0)) @ axis * contacts.radius / width
        rates, settings = np.array([rate, rate]), self._settings
        return [
            _Edges(settings.friction_cone + leans, rates, settings.contact_softness),
            _Edges(settings.friction_cone - leans, -rates, settings.contact_softness),
        ]


def _on_pad(normals_in_tip: np.ndarray) -> np.ndarray:
    """Where on a pad these normals are: radians along it towards its end, and across it."""
    x, y, z = normals_in_tip.T
    return np.column_stack([np.arctan2(z, x), np.arctan2(y, np.hypot(x, z))])


def _corners_behind(finger: Finger, tip_radius: float) -> np.ndarray:
    """The last link's corners that are near the fingertip, from the fingertip's centre."""
    boxes = [Box(pose(block.centre), np.array(block.size)) for block in finger.links[-1].blocks]
    corners = np.reshape([box.corners for box in boxes], (-1, 3)) - finger.tip
    return corners[np.linalg.norm(corners, axis=1) < 2 * tip_radius]
