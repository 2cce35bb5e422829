"""How often `insert` seats a 30 mm peg in a hole of 30.5 mm whose frame is 2 mm off.

The seed draws the peg's place, length, mass and friction, the hole's place, yaw and depth, and the
direction of the error. All is judged by the simulator. A run counts if the tree succeeds, the peg
ends within 1 mm of the hole's floor, the fixtures never push it with 30 N, and nothing collides.
"""

import argparse
import functools
import json
import sys
import tempfile
from pathlib import Path

import mujoco
import numpy as np
from _common import reference, report
from _holes import bored_block, ring_of_boxes

from grasptree import load_tree, open_cell
from grasptree.config.cell import load_cell

CELL = Path(__file__).resolve().parents[1] / "examples" / "cells" / "ur5e-2f85.yaml"
PEG = 0.03
KINDS = {  # The peg's shape, what the hole is made of, and how many sides it has.
    "square-boxes": ("box", "boxes", 4),
    "square-mesh": ("box", "mesh", 4),
    "round-boxes": ("cylinder", "boxes", 12),
    "round-mesh": ("cylinder", "mesh", 48),
}


@functools.cache
def home():
    """The cell's own, which saves finding one for each new block."""
    return load_cell(CELL).arm.home


def station(folder, kind, random, arguments):
    """A cell file, a scene file, the tree's inputs, and the true mouth of the hole."""
    shape, made_of, sides = KINDS[kind]
    at, yaw = random.uniform([0.35, -0.4], [0.6, -0.2]), random.uniform(-1.5, 1.5)
    depth, width = round(random.uniform(0.015, 0.035), 4), PEG + arguments.clearance
    if made_of == "boxes":
        fixtures, mouth = ring_of_boxes(width, depth, at, yaw, sides), np.append(at, depth)
    else:
        (block := bored_block(width, depth, sides)).export(folder / "block.stl")
        placed = {"position": at.tolist(), "rpy": [0, 0, yaw]}
        fixtures = {"block": {"shape": "mesh", "mesh": "block.stl"} | placed}
        mouth = np.append(at, block.bounds[1, 2])
    cell = CELL.read_text("utf-8").replace("../../../shared/data", str(reference("data")))
    cell = cell.replace("\narm:\n", f"\narm:\n  home: {home()}\n")
    cell += f"wrist_force: {{driver: sim}}\nfixtures: {json.dumps(fixtures)}\n"
    length = depth + random.uniform(0.03, 0.06)
    peg = {
        "name": "peg",
        "shape": shape,
        "size": [PEG] * (2 if shape == "box" else 1) + [length],
        "position": random.uniform([0.35, -0.05], [0.65, 0.25]).tolist(),
        "rpy": [0, 0, random.uniform(-3, 3)],
        "mass": random.uniform(0.04, 0.4),
        "friction": random.uniform(0.3, 0.9),
        "stiffness": 50_000,
    }
    (folder / "cell.yaml").write_text(cell)
    (folder / "scene.yaml").write_text(json.dumps({"version": 1, "objects": [peg]}))
    way = random.uniform(0, 2 * np.pi)
    taught = mouth + arguments.error * np.array([np.cos(way), np.sin(way), 0])
    into = {"position": taught.tolist(), "rpy": [arguments.tilt, 0, yaw + arguments.yaw]}
    inputs = {"into": into, "depth": depth, "search": arguments.search}
    return folder / "cell.yaml", folder / "scene.yaml", inputs, mouth - [0, 0, depth - length / 2]


class Pushes:
    """The most that the fixtures push the peg with, and the deepest that it dents them."""

    def __init__(self, physics):
        self._physics, self.newtons, self.metres = physics, 0.0, 0.0
        self.first = np.full((3, 4), np.nan)
        """The peg's axes and centre when it first touches one."""
        self._is_fixture = physics.model.geom_bodyid == 0
        self._is_fixture[physics.model.geom("table").id] = False

    def __call__(self):
        physics, total, wrench = self._physics, np.zeros(3), np.zeros(6)
        pairs, data, contact = physics.touching, physics.data, physics.data.contact
        for index, side in zip(*self._is_fixture[pairs].nonzero(), strict=True):
            if np.isnan(self.first[0, 0]):
                self.first = np.column_stack([data.xmat[-1].reshape(3, 3), data.xpos[-1]])
            mujoco.mj_contactForce(physics.model, data, index, wrench)
            total += (1 - 2 * side) * wrench[:3] @ contact.frame[index].reshape(3, 3)
            self.metres = max(self.metres, -contact.dist[index])
        self.newtons = max(self.newtons, float(np.linalg.norm(total)))


def trial(kind, seed, arguments):
    with tempfile.TemporaryDirectory() as folder:
        random = np.random.default_rng([seed, list(KINDS).index(kind)])
        file, scene, inputs, seated = station(Path(folder), kind, random, arguments)
        with open_cell(file, scene=scene, seed=seed, conditions=arguments.conditions) as cell:
            cell.after_step = [*cell.after_step, pushes := Pushes(cell.simulation.physics)]
            result = load_tree("insert", inputs).run(cell).to_json()
            seconds = cell.time
    referee = result["referee"]
    is_in = np.linalg.norm(referee["objects"][0]["position"] - seated) < 0.001
    knocks = referee["collisions"] + referee["bumps"]
    yaw = np.arctan2(*pushes.first[1::-1, 0]) - inputs["into"]["rpy"][2] + arguments.yaw
    return {
        "seed": seed,
        "counts": bool(is_in and not result["reason"] and pushes.newtons < 30 and not knocks),
        "is_in": bool(is_in),
        "knocks": knocks,
        "newtons": round(pushes.newtons, 1),
        "dent_mm": round(1000 * float(pushes.metres), 2),
        "met_mm_off": round(1000 * float(np.linalg.norm(pushes.first[:2, 3] - seated[:2])), 1),
        "met_degrees_off": round(float(np.degrees(yaw) + 45) % 90 - 45, 1),
        "seconds": round(seconds, 1),
        "reason": result["reason"],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS), help=", ".join(KINDS))
    parser.add_argument("--runs", type=int, default=15, help="of each kind")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--clearance", type=float, default=0.0005, help="metres, on the diameter")
    parser.add_argument("--error", type=float, default=0.002, help="metres of the frame")
    parser.add_argument("--yaw", type=float, default=0.0, help="radians of error")
    parser.add_argument("--tilt", type=float, default=0.0, help="radians of error")
    parser.add_argument("--search", type=float, default=0.004, help="0 is the baseline")
    parser.add_argument("--conditions", default="ideal")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    figures = {}
    for kind in arguments.kinds:
        seeds = range(arguments.seed, arguments.seed + arguments.runs)
        runs = []
        for seed in seeds:
            runs.append(trial(kind, seed, arguments))
            print(kind, runs[-1], file=sys.stderr, flush=True)
        figures[kind] = {
            "seated": sum(run["counts"] for run in runs),
            "runs": len(runs),
            "collisions_and_bumps": sum(run["knocks"] for run in runs),
            "most_newtons": max(run["newtons"] for run in runs),
            "deepest_dent_mm": max(run["dent_mm"] for run in runs),
            "median_seconds": float(np.median([run["seconds"] for run in runs])),
            "failures": [run for run in runs if not run["counts"]],
        }
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
