"""Calibrating a fingertip's normal force with known weights (Ji et al., section 5)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from grasptree.config.calibration import FusionCalibration
from grasptree.config.cell import CellConfig
from grasptree.errors import InputError
from grasptree.geometry import unit
from grasptree.skills.touch.contact import ContactDetector, contact_normal
from grasptree.skills.touch.fusion import fit_fusion, fuse

MASSES = 0.02, 0.05, 0.07, 0.1, 0.12, 0.15, 0.17, 0.2, 0.25, 0.3, 0.35, 0.4
"""Test masses in kilograms: the paper's, plus more, since this hand grips harder."""
_GRAVITY = 9.81
_KNOTS = 0.1 * _GRAVITY, 0.2 * _GRAVITY
_PLACES, _READINGS, _SETTLING_TICKS = 4, 15, 30


class Weighings(NamedTuple):
    """For each reading, the mass (kg), and the force sensor's and the array's normal force (N)."""

    masses: np.ndarray
    forces: np.ndarray
    arrays: np.ndarray


def weigh(config: CellConfig, finger: str, masses: Iterable[float], seed: int) -> Weighings:
    """Rest each mass on several places of a simulated fingertip's pad."""
    from grasptree.devices.open import assemble
    from grasptree.devices.sim.stand import Stand, block

    random, rows = np.random.default_rng(seed), []
    model = config.fingertips[finger].pad
    middle = unit(model.normals.reshape(-1, 3).mean(axis=0))
    for mass in masses:
        for _ in range(_PLACES):
            with assemble(config, block(mass, 2000), int(random.integers(2**31))) as cell:
                direction = unit(middle + random.uniform(-0.15, 0.15, 3))
                assert cell.simulation
                stand = Stand(cell.simulation.physics, finger, direction, 0.0)
                cell.after_step, detector = (
                    [stand.step, *cell.after_step],
                    ContactDetector([model]),
                )
                for tick in range(_SETTLING_TICKS + _READINGS):
                    cell.advance()
                    frame = cell.tactile[finger].read()
                    if tick >= _SETTLING_TICKS and (normal := contact_normal(frame)) is not None:
                        detector.update(frame.taxels.reshape(1, -1))
                        force = -cell.force[finger].read().force @ normal
                        rows.append((mass, force, detector.forces[0]))
    return Weighings(*np.reshape(rows, (-1, 3)).T)


def fit(weighings: Weighings) -> tuple[FusionCalibration, dict[str, float]]:
    """Return the calibration, and its leave-one-mass-out RMS errors in newtons."""
    masses, forces, arrays = weighings
    if len(np.unique(masses)) < 3:
        raise InputError("a fusion needs readings of at least three different masses.")
    true, fused = masses * _GRAVITY, np.zeros(len(masses))
    for mass in np.unique(masses):
        out = masses == mass
        others = fit_fusion(true[~out], forces[~out], arrays[~out], _KNOTS)
        fused[out] = [fuse(others, *pair) for pair in zip(forces[out], arrays[out], strict=True)]
    errors = {"force_sensor": forces - true, "array": arrays - true, "fused": fused - true}
    scores = {f"{name}_error": round(float(np.mean(e**2) ** 0.5), 4) for name, e in errors.items()}
    return fit_fusion(true, forces, arrays, _KNOTS), {"readings": len(masses), **scores}
