"""Whether a carry with `max_tilt` ever leans further, by the simulator, at any step of it.

A can is taken from above or from the side, and carried to random poses all round the arm, past a
post and a wall. For each the path without `max_tilt` is planned too, to see if that would tip it.
"""

import argparse
import json
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from _common import reference, report
from _steps import finish

from grasptree import Robot, TaskError, open_cell
from grasptree.geometry import UP, pose, rotation_about, rotation_from_rpy

CELL = Path(__file__).resolve().parents[1] / "examples" / "cells" / "ur5e-2f85.yaml"
FIXTURES = {
    "post": {"shape": "cylinder", "size": [0.06, 0.9], "position": [0.35, -0.45]},
    "wall": {"shape": "box", "size": [0.5, 0.02, 0.45], "position": [-0.6, 0.0]},
}
CAN = {"name": "can", "shape": "cylinder", "size": [0.05, 0.16], "position": [0.6, 0.1]}
GRASPS = {
    "above": pose([0.6, 0.1, 0.14], rotation_from_rpy(np.pi, 0, 0)),
    "side": pose([0.6, 0.1, 0.12], rotation_from_rpy(np.pi, -np.pi / 2, 0.2)),
}


def pick(cell, robot, tool):
    finish(cell, robot.look())
    [can] = robot.world.on_table
    grasp = finish(cell, robot.move_to(robot.grasp_at(can, tool)))
    finish(cell, robot.hand.prepare(grasp))
    finish(cell, robot.arm.follow_line(grasp.approach))
    robot.world.arrive(grasp)
    finish(cell, robot.hand.hold(None))
    finish(cell, robot.arm.follow_line(robot.arm.line_up(0.1)))
    robot.hand.carried()


def carries(cell, tool, max_tilt, count):
    robot, axes, heights = Robot.of(cell), cell.simulation.physics.data.xmat[-1], []
    pick(cell, robot, tool)
    cell.after_step = [*cell.after_step, lambda: heights.append(axes[8])]
    up, random = robot.world.held.box_in_palm.pose[:3, 2], np.random.default_rng(cell.seed)
    figures, refusals, planning = Counter(), Counter(), []
    while len(planning) < count:
        bearing, yaw = random.uniform(-np.pi, np.pi, 2)
        at = rotation_about(UP, bearing) @ random.uniform([0.3, 0, 0.2], [0.8, 0, 0.7])
        goal = pose(at, rotation_about(UP, yaw) @ tool[:3, :3])
        try:
            free, _ = finish(cell, robot.plan(goal))
        except TaskError:
            continue
        lowest = min(robot.arm.palm_in_world(row)[2, :3] @ up for row in free.positions)
        kind = "free_path_tips" if lowest < np.cos(max_tilt) else "others"
        started = time.process_time()
        try:
            path, _ = finish(cell, robot.plan(goal, 0.75, max_tilt))
        except TaskError as refusal:
            refusals[str(refusal).partition(":")[0]] += 1
            path = None
        planning.append(time.process_time() - started)
        figures[kind] += 1
        if path:
            finish(cell, robot.follow(path))
            figures[f"{kind}_carried"] += 1
    referee = cell.simulation.referee.verdict()
    return {
        **figures,
        "refused": refusals,
        "most_tilt": round(float(np.arccos(min(heights))), 4),
        "collisions": referee["collisions"] + referee["bumps"],
        "dropped": referee["objects"][0]["dropped"],
        "planning_cpu_seconds": np.quantile(planning, [0.5, 1]).round(3).tolist(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--carries", type=int, default=100, help="with each grasp")
    parser.add_argument("--max-tilt", type=float, default=0.1)
    parser.add_argument("--cell", type=Path, default=CELL, help="one without fixtures")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    arguments, figures = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as folder:
        file, scene = Path(folder, "cell.yaml"), Path(folder, "scene.yaml")
        text = arguments.cell.read_text("utf-8")
        text = text.replace("../../../shared/data", str(reference("data")))
        file.write_text(f"{text}fixtures: {json.dumps(FIXTURES)}\n")
        scene.write_text(json.dumps({"version": 1, "objects": [CAN | {"mass": 0.3}]}))
        for name, tool in GRASPS.items():
            with open_cell(file, scene=scene, seed=arguments.seed) as cell:
                figures[name] = carries(cell, tool, arguments.max_tilt, arguments.carries)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
