"""Turning objects in the hand, judged by the simulator's true state. A scene has one object.

angle  `rotate` by 0.5 rad each way, against the referee's `turned` and the true direction.
sweep  From one limit to the other: the true angle, and the true force on each fingertip.
face   `reorient` lays each box on another face, at a random heading.
"""

import argparse
import math
import statistics
from pathlib import Path

import numpy as np
from _common import add_running_options, causes_in, report, run_episodes, scenes_of, seeds_of

from grasptree.config.scene import load_scene
from grasptree.evaluation import Variant
from grasptree.geometry import UP, rotation_angle, rotation_from_rpy
from grasptree.skills.rotation.contacts import twist_about

PARTS = "angle", "sweep", "face"
TOLERANCE = 5
"""Degrees."""
FACES = {
    "on_its_side": [math.pi / 2, 0],
    "on_its_end": [0, math.pi / 2],
    "upside_down": [math.pi, 0],
}


class Truth:
    """Opens the cell with the scene's own seed, and watches its object. Call it on every tick."""

    def __init__(self, episode):
        episode.seed = episode.options["seeds"][episode.scene_name]
        cell = episode.cell
        self.cell, self.physics = cell, cell.simulation.physics
        self.body = self.physics.model.body("object0").id
        self.angles, self.force_errors = [], []
        self._at_start = None

    def rotation(self, body):
        return self.physics.data.xmat[body].reshape(3, 3).copy()

    def __call__(self):
        turning = getattr(self.cell.owner("hand"), "turning", None)
        if turning is None:
            return
        in_palm = self.rotation(self.physics.palm).T @ self.rotation(self.body)
        if self._at_start is None:
            self._at_start = in_palm
        self.angles.append(math.degrees(twist_about(turning.axis, in_palm @ self._at_start.T)))
        forces = [self._force_on(name) for name in self.cell.robot.hand.grip.pinch.finger_names]
        self.force_errors.append(np.abs(forces / turning.set_points - 1).max())

    def _force_on(self, finger):
        model = self.physics.model
        is_tip = np.arange(model.ngeom) == model.geom(f"{finger}_tip").id
        return sum(contact.normal_force for contact in self.physics.contacts(is_tip))


def turn_by(episode):
    truth = Truth(episode)
    turned = episode.run(on_tick=truth).referee["objects"][0]["turned"]
    turned = math.copysign(turned, truth.angles[-1] if truth.angles else 1)
    return {"error": abs(math.degrees(turned - episode.inputs["angle"]))}


def sweep(episode):
    truth = Truth(episode)
    episode.run(on_tick=truth)
    return {
        "range": max(truth.angles) - truth.angles[-1] if truth.angles else 0.0,
        "ticks": len(truth.force_errors),
        "ticks_within": sum(int(error <= 0.3) for error in truth.force_errors),
    }


def lay_on(episode):
    rpy = episode.inputs["rpy"] = [
        *episode.inputs["rpy"][:2],
        episode.options["headings"][episode.scene_name],
    ]
    truth = Truth(episode)
    before = truth.rotation(truth.body)
    grasps = episode.run().referee["attempts"]
    # The frame that `rpy` is of: z up, and x along the longer side, the way nearer to the world's.
    level_sides = np.multiply(episode.scene.objects[0].size, np.abs(before[2]) < 0.5)
    along = before[:, level_sides.argmax()] * np.sign(before[0, level_sides.argmax()])
    motion = truth.rotation(truth.body) @ before.T
    frame = motion @ np.column_stack([along, np.cross(UP, along), UP])
    error = math.degrees(rotation_angle(frame.T @ rotation_from_rpy(*rpy)))
    return {"error": error, "grasps": grasps}


def summarise(results):
    ended = [episode for episode in results if "referee" in episode]
    measured = {key: [e["measured"][key] for e in ended] for key in ended[0]["measured"]}
    figures = {
        "episodes": len([*results]),
        "succeeded": sum(episode["status"] == "SUCCESS" for episode in ended),
        "collisions": sum(episode["referee"]["collisions"] for episode in ended),
    }
    for harm in "dropped", "crushed":
        figures[harm] = sum(episode["referee"]["objects"][0][harm] for episode in ended)
    if errors := measured.get("error"):
        figures["within_5_degrees"] = sum(error <= TOLERANCE for error in errors)
        figures["error_median"] = round(statistics.median(errors), 1)
        figures["error_most"] = round(max(errors), 1)
    if ranges := measured.get("range"):
        figures["degrees_median"] = round(statistics.median(ranges), 1)
        figures["degrees_least"], figures["degrees_most"] = round(min(ranges)), round(max(ranges))
        within = sum(measured["ticks_within"]) / max(sum(measured["ticks"]), 1)
        figures["all_three_forces_within_30_percent"] = round(within, 3)
    if grasps := measured.get("grasps"):
        figures["grasps_mean"] = round(statistics.mean(grasps), 1)
    figures["off"] = [
        f"{Path(episode['scene']).name} {episode['inputs']}: {error:.1f} degrees"
        for episode in ended
        if (error := episode["measured"].get("error", 0)) > TOLERANCE
    ]
    return figures | {"failures": causes_in(results)}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=PARTS, help="by default, all three")
    parser.add_argument("--scenes", default="single", help="a reference suite, or a folder")
    add_running_options(parser)
    arguments = parser.parse_args()
    if set(arguments.parts) - {*PARTS}:
        parser.error(f"the parts are {', '.join(PARTS)}")
    if not (files := sorted(Path(scenes_of(arguments.scenes)).glob("*.yaml"))):
        parser.error(f"{arguments.scenes} has no scenes")

    def measure(variants, scenes, function, **options):
        options["seeds"] = seeds_of(files, arguments.seed)
        results = run_episodes(arguments, variants, scenes, measure=function, options=options)
        return summarise(results)

    figures = {}
    if "angle" in arguments.parts:
        variants = [Variant("rotate", {"angle": angle}) for angle in (0.5, -0.5)]
        figures["angle"] = measure(variants, files, turn_by)
    if "sweep" in arguments.parts:
        tree = Path(__file__).with_name("sweep.yaml")
        figures["sweep"] = measure(tree, files, sweep)
    boxes = [file for file in files if load_scene(file).objects[0].shape == "box"]
    random = np.random.default_rng(arguments.seed)
    for face, tilt in FACES.items() if boxes and "face" in arguments.parts else ():
        variant = Variant("reorient", {"rpy": [*tilt, 0]})
        headings = {str(box): random.uniform(-math.pi, math.pi) for box in boxes}
        figures[face] = measure(variant, boxes, lay_on, headings=headings)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
