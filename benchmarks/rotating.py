"""Turning objects in the hand, judged by the simulator's true state.

angle  `rotate` by 0.5 rad each way, against the referee's `turned` and the true direction.
sweep  From one limit to the other: the true angle, and the true force on each fingertip.
face   `reorient` lays each box on another face at a random heading.
"""

import argparse
import math
import statistics
from pathlib import Path

import numpy as np
from _common import reference, report

from grasptree import load_tree, open_cell
from grasptree._geometry import UP, rotation_angle, rotation_from_rpy
from grasptree.config._scene import load_scene
from grasptree.devices._open import REFEREES
from grasptree.skills._rotation.contacts import twist_about
from grasptree.testing import Bench

TOLERANCE = 5
"""Degrees."""
FACES = {
    "on_its_side": (np.pi / 2, 0),
    "on_its_end": (0, np.pi / 2),
    "upside_down": (np.pi, 0),
}
PICK = """
root:
  Sequence:
    - Segment
    - NextObject: {object: $object}
    - Subtree: {tree: pick_tripod, object: $object}
"""


class Truth:
    """Watches the scene's first object. Call it on every tick."""

    def __init__(self, cell):
        self.cell, self.physics = cell, REFEREES[cell]._physics
        self.body = self.physics.model.body("object0").id
        self.angles, self.force_errors = [], []
        self._at_start = None

    def rotation(self, body):
        return self.physics.data.xmat[body].reshape(3, 3).copy()

    def __call__(self):
        in_palm = self.rotation(self.physics.palm).T @ self.rotation(self.body)
        turning = getattr(self.cell.owner("hand"), "turning", None)
        if turning is None:
            return
        if self._at_start is None:
            self._at_start = in_palm
        self.angles.append(math.degrees(twist_about(turning.axis, in_palm @ self._at_start.T)))
        forces = [self._force_on(name) for name in self.cell._context.grip.pinch.finger_names]
        self.force_errors.append(np.abs(forces / turning.set_points - 1).max())

    def _force_on(self, finger):
        model = self.physics.model
        is_tip = np.arange(model.ngeom) == model.geom(f"{finger}_tip").id
        return sum(contact.normal_force for contact in self.physics.contacts(is_tip))


def mishaps(result):
    item = result.referee["objects"][0]
    found = [harm for harm in ("dropped", "crushed") if item[harm]]
    return found + ["collided"] * bool(result.referee["collisions"]) + [result.reason]


def turn_by(scene, seed, angle):
    with open_cell(scene=scene, seed=seed) as cell:
        truth = Truth(cell)
        result = load_tree("rotate", {"angle": angle}).run(cell, on_tick=truth)
    turned = result.referee["objects"][0]["turned"]
    turned = math.copysign(turned, truth.angles[-1] if truth.angles else 1)
    error = abs(math.degrees(turned - angle))
    return {"case": f"{scene.name} by {angle}", "error": error, "mishaps": mishaps(result)}


def sweep(scene, seed):
    with Bench("sim", scene=scene, seed=seed) as bench:
        truth = Truth(bench.cell)
        bench.cell._after_step = [*bench.cell._after_step, truth]
        result = bench.run(
            PICK
            + "    - RotateInHand: {angle: positive}\n"
            + "    - RotateInHand: {angle: negative}\n"
            + "    - Subtree: {tree: place, place: table}\n"
        )
    return {
        "case": scene.name,
        "range": max(truth.angles) - truth.angles[-1] if truth.angles else 0.0,
        "force_errors": truth.force_errors,
        "mishaps": mishaps(result),
    }


def lay_on(scene, seed, face, heading):
    rpy, item = [*FACES[face], heading], load_scene(scene).objects[0]
    with open_cell(scene=scene, seed=seed) as cell:
        truth = Truth(cell)
        before = truth.rotation(truth.body)
        result = load_tree("reorient", {"rpy": rpy}).run(cell)
        motion = truth.rotation(truth.body) @ before.T
    # The frame that `rpy` is of: z up, and x along the longer side, the way nearer to the world's.
    along = before[:, np.argmax(np.multiply(item.size, np.abs(before[2]) < 0.5))]
    along *= np.sign(along[0])
    frame = motion @ np.column_stack([along, np.cross(UP, along), UP])
    return {
        "case": f"{scene.name} at {heading:.2f}",
        "error": math.degrees(rotation_angle(frame.T @ rotation_from_rpy(*rpy))),
        "grasps": result.referee["attempts"],
        "mishaps": mishaps(result),
    }


def summarise(episodes):
    figures = {"episodes": len(episodes)}
    for harm in ("dropped", "crushed", "collided"):
        figures[harm] = sum(harm in episode["mishaps"] for episode in episodes)
    if errors := [episode["error"] for episode in episodes if "error" in episode]:
        figures["within_5_degrees"] = sum(error <= TOLERANCE for error in errors)
        figures["error_median"] = round(statistics.median(errors), 1)
        figures["error_most"] = round(max(errors), 1)
    if ranges := [episode["range"] for episode in episodes if "range" in episode]:
        figures["degrees_median"] = round(statistics.median(ranges), 1)
        figures["degrees_least"] = round(min(ranges), 1)
        within = np.concatenate([episode["force_errors"] for episode in episodes]) <= 0.3
        figures["all_three_forces_within_30_percent"] = round(float(within.mean()), 3)
    if grasps := [episode["grasps"] for episode in episodes if "grasps" in episode]:
        figures["grasps_mean"] = round(statistics.mean(grasps), 1)
    figures["problems"] = []
    for episode in episodes:
        error = episode.get("error", 0)
        problems = [f"{error:.1f} degrees off"] * (error > TOLERANCE) + episode["mishaps"]
        if any(problems):
            figures["problems"].append(f"{episode['case']}: {', '.join(filter(None, problems))}")
    return figures


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = ["angle", "sweep", "face"]
    parser.add_argument("--only", choices=parts, help="one part, in place of all three")
    parser.add_argument("--scenes", default="single", help="a reference suite, or a folder")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    suite, seed = arguments.scenes, arguments.seed
    folder = Path(suite) if Path(suite).is_dir() else reference("scenes", suite)
    scenes, parts = sorted(folder.glob("*.yaml")), [arguments.only] if arguments.only else parts
    figures = {}
    if "angle" in parts:
        figures["angle"] = summarise([turn_by(s, seed, a) for s in scenes for a in (0.5, -0.5)])
    if "sweep" in parts:
        figures["sweep"] = summarise([sweep(scene, seed) for scene in scenes])
    if "face" in parts:
        boxes = [scene for scene in scenes if load_scene(scene).objects[0].shape == "box"]
        random = np.random.default_rng(seed)
        for face in FACES:
            episodes = [lay_on(box, seed, face, random.uniform(-np.pi, np.pi)) for box in boxes]
            figures[face] = summarise(episodes)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
