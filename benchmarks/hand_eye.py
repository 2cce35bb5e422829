"""How near hand-eye calibration comes to a simulated wrist camera's true pose.

Each trial puts the camera 10 to 20 mm and 2 to 5 degrees from where the cell file has it.
"""

import argparse
from pathlib import Path

import numpy as np
from _common import report

from grasptree.calibration.hand_eye import calibrate_hand_eye
from grasptree.calibration.table_views import view_the_table
from grasptree.config.cell import load_cell
from grasptree.config.scene import Scene
from grasptree.devices.open import assemble
from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, rotation_about, rotation_angle, unit

CELL = Path(__file__).resolve().parents[1] / "examples" / "cells" / "ur5e-wrist.yaml"


def trial(config, seed, conditions):
    random, mount = np.random.default_rng(seed), config.mount("wrist")
    shift = random.uniform(0.01, 0.02) * unit(random.normal(size=3))
    turn = rotation_about(random.normal(size=3), np.radians(random.uniform(2, 5)))
    truth = mount.in_parent @ pose(shift, turn)
    with assemble(config, Scene(objects=[]), seed, conditions=conditions) as cell:
        cell.cameras["wrist"].in_link = mount.parent_in_link @ truth
        views = view_the_table(cell, "wrist", 14)
        collisions = cell.simulation.referee.verdict()["collisions"]
    try:
        fit = calibrate_hand_eye(views, mount.in_parent, config.workspace.box, random)
    except TaskError as error:
        return {"refused": str(error), "collisions": collisions}
    error = inverse(truth) @ fit.in_parent
    return {
        "millimetres": round(1000 * np.linalg.norm(error[:3, 3]), 3),
        "degrees": round(np.degrees(rotation_angle(error[:3, :3])), 4),
        "stated_millimetres": round(1000 * fit.uncertainty[0], 3),
        "collisions": collisions,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell", default=str(CELL), help="it needs a camera called wrist")
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--conditions", default="ideal", help="real, or parts of it")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    config = load_cell(arguments.cell)
    trials = [trial(config, seed, arguments.conditions) for seed in range(arguments.trials)]
    fits = [each for each in trials if "refused" not in each]
    figures = {
        "trials": len(trials),
        "within_2_mm_and_0.2_degrees": sum(
            bool(each["millimetres"] <= 2 and each["degrees"] <= 0.2) for each in fits
        ),
        "refused": [each["refused"] for each in trials if "refused" in each],
        "collisions": sum(each["collisions"] for each in trials),
    }
    for key in ("millimetres", "degrees", "stated_millimetres") if fits else ():
        values = [each[key] for each in fits]
        figures[key] = {"median": float(np.median(values)), "worst": max(values)}
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
