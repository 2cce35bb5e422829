"""What the pads feel of the contacts that press on them.

Each taxel is a point of the pad that meets the texture wherever it lies on the object. Nothing
here knows of slip: a pad that rolls or sticks stays on the same texture, and one that slides
does not.
"""

import math

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.devices.clock import CONTROL_PERIOD, Clock
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.texture import WAVES, texture
from grasptree.jit import compiled, unchecked
from grasptree.vectors import Vector, across, dot, into, out_of, plus

_FAINT = 0.02
"""A taxel with a smaller share of a contact does not feel its texture."""
_RINGING_TIME = 0.02
"""Seconds in which the grain's push dies away. At rest the object's weight decides the force."""
_SINE = tuple((-1) ** (power // 2) / math.factorial(power) for power in range(13, 0, -2))


class Skin:
    """All of the pads, which are worked out together and only when one of them is read."""

    def __init__(self, cell: CellConfig, physics: Physics, clock: Clock, seed: int) -> None:
        model, data, count = physics.model, physics.data, len(cell.fingertips)
        self.fingers = list(cell.fingertips)
        self._contacts, self._clock = physics.solved_contacts, clock
        kinds = [tip.pad for tip in cell.fingertips.values()]
        normals = np.zeros((count, max(kind.normals.size // 3 for kind in kinds), 3))
        for row, kind in zip(normals, kinds, strict=True):
            row[: kind.normals.size // 3] = kind.normals.reshape(-1, 3)
        self._loads, forces = np.zeros(normals.shape[:2]), np.zeros((count, 3))
        self._forces = list(forces)
        self.hardest = 0.0
        """The largest of the forces when one was last asked for, along any axis."""
        random = np.random.default_rng(seed)
        textures = np.array([texture(random) for _ in range(model.nbody)])
        roughness = physics.flaws.roughness(physics.scene)
        textures[model.nbody - len(roughness) :, ..., 4] *= roughness[:, None, None]
        self._all_forces = forces
        fixed = (
            np.array([model.geom(f"{finger}_tip").id for finger in self.fingers]),
            np.array([model.sensor(f"{finger}_tip").adr[0] for finger in self.fingers]),
            data.sensordata,
            model.geom_bodyid,
            data.geom_xpos,
            data.xpos,
            data.xmat,
            np.array([[_waves(layer) for layer in each] for each in textures]),
            normals,
            np.array([[kind.spread, kind.least_share] for kind in kinds]),
            cell.hand.robot.tip_radius,
            np.zeros(normals.shape[1]),
            np.full((count, 3), np.nan),
            forces,
            self._loads,
        )
        self._press = unchecked(press, fixed, *self._contacts(), 0.0, False)
        self._felt_at = self._imaged_at = -1

    def force(self, finger: int) -> np.ndarray:
        """The force on a fingertip in its own frame, with the ripple that the grain adds."""
        if self._felt_at != self._clock.steps:
            self._feel(imaging=False)
        return self._forces[finger]

    def loads(self, finger: int) -> np.ndarray:
        """The normal force on each taxel."""
        if self._imaged_at != self._clock.steps:
            self._imaged_at = self._clock.steps
            self._feel(imaging=True)
        return self._loads[finger]

    def everything(self) -> tuple[np.ndarray, np.ndarray]:
        """Copies of every fingertip's force and loads."""
        self._feel(imaging=True)
        return self._all_forces.copy(), self._loads.copy()

    def _feel(self, imaging: bool) -> None:
        elapsed = (self._clock.steps - self._felt_at) * CONTROL_PERIOD
        self._felt_at = self._clock.steps
        self.hardest = self._press(*self._contacts(), min(elapsed / _RINGING_TIME, 1.0), imaging)


@compiled
def press(
    tips: np.ndarray,
    sensors: np.ndarray,
    sensed: np.ndarray,
    body_of: np.ndarray,
    centres: np.ndarray,
    origins: np.ndarray,
    axes: np.ndarray,
    textures: np.ndarray,
    taxel_normals: np.ndarray,
    pads: np.ndarray,
    radius: float,
    shares: np.ndarray,
    settled_slopes: np.ndarray,
    tip_forces: np.ndarray,
    loads: np.ndarray,
    geoms: np.ndarray,
    points: np.ndarray,
    frames: np.ndarray,
    rows: np.ndarray,
    forces: np.ndarray,
    settling: float,
    imaging: bool,
) -> float:
    """Fill in `tip_forces`, and if `imaging` also `loads`. Returns the largest of the former."""
    hardest = 0.0
    for finger in range(len(tips)):
        tip, (spread, least_share) = tips[finger], pads[finger]
        pressing, push = 0.0, (0.0, 0.0, 0.0)
        for taxel in range(len(shares) if imaging else 0):
            loads[finger, taxel] = 0.0
        for index in range(2 * len(rows)):
            contact, side = index // 2, index % 2
            if geoms[contact, side] != tip or rows[contact] < 0 or forces[rows[contact]] <= 0:
                continue
            force, body = forces[rows[contact]], body_of[geoms[contact, 1 - side]]
            outward = plus((0.0, 0.0, 0.0), 1.0 - 2 * side, frames[contact])
            smooth_sum, rough_sum, slope = 0.0, 0.0, (0.0, 0.0, 0.0)
            pad_axes, axes_of_body = axes[body_of[tip]], axes[body]
            on_pad = into(pad_axes, outward)
            for taxel in range(len(shares)):
                exponent = (dot(taxel_normals[finger, taxel], on_pad) - 1) / spread**2
                share = shares[taxel] = math.exp(exponent)
                if share > _FAINT:
                    normal = out_of(pad_axes, taxel_normals[finger, taxel])
                    arm = plus(plus(centres[tip], radius, normal), -1.0, points[contact])
                    on_surface = plus(points[contact], 1.0, across(arm, outward))
                    place = into(axes_of_body, plus(on_surface, -1.0, origins[body]))
                    slope = plus(slope, share, _grain(textures[body, 0], place))
                    if imaging:
                        shares[taxel] *= 1 + _relief(textures[body, 1], place)
                smooth_sum, rough_sum = smooth_sum + share, rough_sum + shares[taxel]
            borne, pressing = force / max(smooth_sum, least_share), pressing + force
            push = plus(push, borne, across(out_of(axes[body], slope), outward))
            for taxel in range(len(shares) if imaging else 0):
                # Relief moves load between taxels, and adds none.
                loads[finger, taxel] += borne * shares[taxel] * smooth_sum / rough_sum
        for axis in range(3):
            now, settled = push[axis] / pressing, settled_slopes[finger, axis]
            settled = now if math.isnan(settled) else settled + settling * (now - settled)
            settled_slopes[finger, axis] = settled  # NaN while the pad touches nothing.
            ripple = pressing * (now - settled) if pressing else 0.0
            tip_forces[finger, axis] = sensed[sensors[finger] + axis] + ripple
        in_tip = into(axes[body_of[tip]], tip_forces[finger])
        for axis in range(3):
            tip_forces[finger, axis], hardest = in_tip[axis], max(hardest, abs(in_tip[axis]))
    return hardest


def _waves(layer: np.ndarray) -> np.ndarray:
    """Rows of the wave vectors' x, y and z and the phases, all in turns, and of the amplitudes.

    The last row is the amplitude over the length of the wave vector.
    """
    turns, amplitudes = layer[:, :4].T / (2 * np.pi), layer[:, 4]
    return np.vstack([turns, amplitudes, amplitudes / np.linalg.norm(turns[:3], axis=0)])


@compiled
def _grain(waves: np.ndarray, place: Vector) -> Vector:
    slope = 0.0, 0.0, 0.0
    for wave in range(WAVES):
        slope = plus(slope, waves[5, wave] * _height(waves[:, wave], place), waves[:, wave])
    return slope


@compiled
def _relief(waves: np.ndarray, place: Vector) -> float:
    height = 0.0
    for wave in range(WAVES):
        height += waves[4, wave] * _height(waves[:, wave], place)
    return height


@compiled
def _height(wave: np.ndarray, place: Vector) -> float:
    return sine_of_turns(dot(wave, place) + wave[3])


@compiled
def sine_of_turns(turns: float) -> float:
    """Within 1e-9, by Taylor's series over a quarter turn. The library's sine is slower."""
    turns -= np.rint(turns)
    angle, total = 2 * math.pi * math.copysign(0.25 - abs(abs(turns) - 0.25), turns), 0.0
    for term in _SINE:
        total = total * (angle * angle) + term
    return total * angle
