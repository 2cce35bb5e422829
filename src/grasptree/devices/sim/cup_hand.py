"""A suction cup in MuJoCo. `SimulatedHand` describes its methods.

Nothing is welded. The vacuum pulls the surface under the cup against the lip with its pressure
times the lip's area. So that force, the lip's radius and the object's friction limit what the cup
bears in every direction. An object that peels off breaks the seal.
"""

from typing import Any

import mujoco
import numpy as np

from grasptree.config.hands.cup import CUP, PRELOAD, SPRING, TRAVEL, CupModel
from grasptree.config.robot import Frame
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.links import HAND_COLOUR, UNSEEN, add_body, add_solid, set_inertia
from grasptree.formats.robots.bodies import Shape
from grasptree.geometry import cross_matrix, pose, shifted

LIP_STIFFNESS = 10_000.0
"""N/m of each bead. The lip presses where the vacuum pulls, so it sinks into no soft object."""

_BEADS, _BEAD = 8, 0.002
"""The lip touches with a ring of so many balls, of this radius in metres."""
_TOUCHING, _FLEX, _WAVINESS, _DEEPEST = 0.0003, 0.003, 0.0005, 0.02
"""Metres. It seals if it touches one body, and that is within the flex all round the lip, within
the waviness of a plane there, and within the deepest everywhere inside."""
_SOUNDINGS, _BEHIND = 16, 0.008
"""Rays round the lip, and the metres behind it from which they start."""
_STEPS_PER_SOUNDING = 4
_BUILDING, _VENTING, _SWITCH_AT = 0.06, 0.02, 0.6
"""The vacuum's time constants in seconds, and the share of it at which the switch closes."""
_STEM_MASS, _STEM_DRAG = 0.2, 10.0


class CupHand:
    has_flat_pads = False

    def __init__(self, cup: CupModel) -> None:
        self.cup, self.joints = cup, ["stem"]
        self.finger_of = {cup.body_names[1]: CUP}
        self.pads = [f"lip{index}" for index in range(_BEADS)]
        self.shut = cup.max_opening / 4
        self.is_valve_open = False
        self._share, self._sealed_on, self._steps = 0.0, -1, 0
        rings = np.concatenate([_ring(_SOUNDINGS), _ring(6) / 2, [[0, 0, 0]]])
        self._starts = cup.tool_point + rings * cup.max_opening / 2 - [_BEHIND, 0, 0]
        plane = _ring(_SOUNDINGS) + np.array([1, 0, 0])
        self._off_plane = np.eye(_SOUNDINGS) - plane @ np.linalg.pinv(plane)

    @property
    def has_vacuum(self) -> bool:
        """What the vacuum switch says."""
        return self._share > _SWITCH_AT

    def pull_on(self, body: int) -> float:
        """The newtons of the vacuum on a body."""
        return self._share * self.cup.drive.max_force * (body == self._sealed_on)

    def opening(self) -> float:
        """For the referee: it is shut while it sucks at nothing, and half open on an object."""
        return self.cup.max_opening / 2 if self._share else self.commanded_opening()

    def commanded_opening(self) -> float:
        return 0.0 if self.is_valve_open else self.cup.max_opening

    def joint_positions(self, motor_positions: np.ndarray) -> np.ndarray:
        return motor_positions

    def add_to(self, spec: mujoco.MjSpec, flange: Any) -> list[str]:
        cup, (housing, moving) = self.cup, self.cup.bodies
        palm = add_body(flange, cup.body_names[0], cup.mount)
        body = add_body(palm, cup.body_names[1], Frame.of(moving.in_parent))
        set_inertia(palm, housing.inertia)
        set_inertia(body, moving.inertia)
        body.add_joint(
            name="stem",
            type=mujoco.mjtJoint.mjJNT_SLIDE,
            axis=moving.axis,
            range=[0, TRAVEL],
            armature=_STEM_MASS,
            damping=_STEM_DRAG,
            solref_limit=[2 * CONTROL_PERIOD, 1],
            solimp_limit=[0.99, 0.99, 0.001, 0.5, 2],
        )
        spring = spec.add_actuator(name="stem", target="stem", trntype=mujoco.mjtTrn.mjTRN_JOINT)
        spring.set_to_position(kp=SPRING)
        bell, stem = moving.solids
        solids = {"housing": (palm, housing.solids[0]), "stem": (body, stem)}
        # The bell ends behind the beads, which leaves a hollow for a ball.
        behind = Shape("cylinder", shifted(bell.pose, [-_BEAD, 0, 0]), bell.size - [0, _BEAD])
        solids["bell"] = body, behind
        centres = cup.tool_point + _ring(_BEADS) * (cup.max_opening / 2 - _BEAD) - [_BEAD, 0, 0]
        for name, centre in zip(self.pads, centres, strict=True):
            solids[name] = body, Shape("sphere", pose(centre), np.array([_BEAD]))
        for name, (owner, shape) in solids.items():
            add_solid(spec, owner, name, shape, rgba=HAND_COLOUR)
        return list(solids)

    def start(self, model: mujoco.MjModel, data: mujoco.MjData, motors: slice) -> None:
        self._model, self._data, self._body = model, data, model.body(self.cup.body_names[1]).id
        data.ctrl[motors] = -PRELOAD / SPRING
        self._seen_groups = (np.arange(6) != UNSEEN).astype(np.uint8)

    def springs(self) -> np.ndarray:
        return np.full(self._model.ngeom, -1)

    def drive(self) -> None:
        if not (self.is_valve_open or self._share):
            return
        data, self._steps = self._data, self._steps + 1
        axes, origin = data.xmat[self._body].reshape(3, 3), data.xpos[self._body]
        data.xfrc_applied[[self._body, max(self._sealed_on, 0)]] = 0
        if self._steps % _STEPS_PER_SOUNDING == 0:
            self._sealed_on = self._seal(axes, origin)
        if self._sealed_on >= 0 and self.is_valve_open:
            self._share += (1 - self._share) * CONTROL_PERIOD / _BUILDING
        else:
            self._share *= (1 - CONTROL_PERIOD / _VENTING) * (self._share > 0.01)
        self._sealed_on = self._sealed_on if self._share else -1
        if self._sealed_on >= 0:
            lip, pull = (
                origin + axes @ self.cup.tool_point,
                self.pull_on(self._sealed_on) * axes[:, 0],
            )
            for body, force in ((self._body, pull), (self._sealed_on, -pull)):
                data.xfrc_applied[body] = *force, *cross_matrix(lip - data.xipos[body]) @ force

    def _seal(self, axes: np.ndarray, origin: np.ndarray) -> int:
        """The body that closes the cup, or -1."""
        geom, gaps, bodies = np.zeros(1, np.int32), [], set()
        given = axes[:, 0].copy(), self._seen_groups, True, self._body, geom
        for start in origin + self._starts @ axes.T:
            distance = mujoco.mj_ray(self._model, self._data, start, *given)
            if not 0 <= distance < _BEHIND + _DEEPEST:
                return -1
            gaps.append(distance - _BEHIND)
            bodies.add(int(self._model.geom_bodyid[geom[0]]))
        rim = np.array(gaps[:_SOUNDINGS])
        is_closed = rim.max() < _FLEX and np.abs(self._off_plane @ rim).max() < _WAVINESS
        touches = self._sealed_on >= 0 or min(gaps) < _TOUCHING
        return bodies.pop() if len(bodies) == 1 and is_closed and touches else -1


def _ring(count: int) -> np.ndarray:
    """Points of the unit circle round the x axis, shape (count, 3)."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([0 * angles, np.cos(angles), np.sin(angles)])
