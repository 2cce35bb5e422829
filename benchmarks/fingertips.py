"""Machado and McGinnity's comparison of the two fingertips, in simulation: the heaviest of each of
their five objects that survives `shake`, and how far a sponge is dented before it is felt."""

import argparse
import statistics

import numpy as np
from _common import report

from grasptree import load_tree
from grasptree.config.cell import load_cell
from grasptree.config.devices import TactileConfig
from grasptree.config.fingertips import FINGERTIP_MODELS
from grasptree.config.scene import Scene
from grasptree.config.settings.touch import ClosingSettings
from grasptree.devices.open import assemble
from grasptree.devices.sim.stand import Stand, block
from grasptree.geometry import unit
from grasptree.robot.effectors.fingertips import STEPS_PER_FRAME
from grasptree.skills.touch.contact import ContactDetector

OBJECTS = {
    "can": ("cylinder", [0.079, 0.259], 6000, 0.7),
    "cube box": ("box", [0.08, 0.08, 0.08], 30_000, 0.7),
    "tea cup": ("cylinder", [0.08, 0.08], 30_000, 0.6),
    "plastic bottle": ("box", [0.073, 0.087, 0.1], 2000, 0.8),
    "plastic cup": ("cylinder", [0.074, 0.125], 1000, 0.8),
}
"""The paper's sizes. It gives neither N/m nor friction, so those are ours."""
STEP, STEPS = 0.05, 23
LONGEST_SLIDE = 0.005
SPONGE = 40.0
"""N/m."""
DEEPEST_DENT = 0.006


def fitted_with(config, model):
    tactile = TactileConfig(driver="sim", model=model)
    tips = {k: tip.model_copy(update={"tactile": tactile}) for k, tip in config.fingertips.items()}
    return config.model_copy(update={"fingertips": tips})


def survives(config, kind, mass):
    keys = dict(zip(("shape", "size", "stiffness", "friction"), kind, strict=True))
    scene = Scene(objects=[keys | {"name": "load", "position": [0.5, 0], "mass": mass}])
    with assemble(config, scene, 0) as cell:
        result = load_tree("shake").run(cell).to_json()
    [fate] = result["referee"]["objects"]
    return result["status"] == "SUCCESS" and not fate["dropped"] and fate["slip"] <= LONGEST_SLIDE


def heaviest(config, kind):
    """By bisection, in steps of 50 g."""
    held, lost = 0, STEPS + 1
    while lost - held > 1:
        middle = (held + lost) // 2
        held, lost = (middle, lost) if survives(config, kind, middle * STEP) else (held, middle)
    return round(held * STEP, 2)


def dent_when_felt(config, seed):
    model, random = config.fingertips["index"].tactile.fingertip, np.random.default_rng(seed)
    direction = unit(unit(model.normals.reshape(-1, 3).mean(axis=0)) + random.uniform(-0.2, 0.2, 3))
    with assemble(config, block(0.01, SPONGE), seed) as cell:
        stand = Stand(cell.simulation.physics, "index", direction, 0.001)
        stand.speed, detector, dents = ClosingSettings.speed, ContactDetector([model]), []

        def feel():
            stand.step()
            if cell.clock.steps % STEPS_PER_FRAME == 0:
                detector.update(cell.tactile["index"].read().taxels.reshape(1, -1))
                dents.extend([stand.dent] * int(detector.touching[0]))

        cell.after_step = [feel, *cell.after_step]
        while not dents and stand.dent < DEEPEST_DENT:
            cell.advance()
        return dents[0] if dents else np.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell", default="sim-ar10", help="its arrays are replaced by each kind")
    parser.add_argument("--json", action="store_true")
    figures = {}
    arguments = parser.parse_args()
    for fingertip in FINGERTIP_MODELS:
        config = fitted_with(load_cell(arguments.cell), fingertip)
        dent = statistics.median(dent_when_felt(config, seed) for seed in range(10))
        figures[fingertip] = {
            "dent_mm": round(1000 * dent, 2),
            "kilograms": {name: heaviest(config, kind) for name, kind in OBJECTS.items()},
        }
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
