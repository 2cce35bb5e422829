"""Holding a cup while it fills: the slip reflex, beside a light and a hard fixed grip."""

import argparse
import statistics
import tempfile
from pathlib import Path

from _common import add_running_options, causes_in, report, run_episodes, scenes_of, seeds_of

from grasptree.evaluation import Variant

FIXED_GRIP = """
version: 1
inputs: {force: null}
root:
  Sequence:
    - Segment
    - NextObject: {object: $cup}
    - PlanGrasps: {object: $cup, grasps: $grasps}
    - PlanPath: {to: $grasps, path: $path, goal: $grasp}
    - FollowPath: {path: $path}
    - Approach: {grasp: $grasp}
    - Hold: {stiffness_class: rigid, force: $force}
    - PickUp: {object: $cup}
    - Wait: {seconds: 7}
    - Subtree: {tree: place, place: table}
"""
LIGHT, HARD = 1.3, 8.0
"""Newtons: the fixed grips of the softest class and of the stiffest."""
LONGEST_SLIDE = 0.005


def measure(episode):
    episode.seed = episode.options["seeds"][episode.scene_name]
    [cup] = episode.scene.objects
    cup = cup.model_copy(update={"friction": cup.friction * episode.options["friction"]})
    episode.scene = episode.scene.model_copy(update={"objects": [cup]})
    episode.run()
    return {"need": (cup.mass + cup.pour.mass) * 9.81 / (2 * cup.friction)}


def faults(episode):
    if "referee" not in episode:
        return ["crashed"]
    [cup], need = episode["referee"]["objects"], episode["measured"]["need"]
    found = {
        "not held": episode["status"] != "SUCCESS" or cup["dropped"] or not cup["lifted"],
        "crushed": cup["crushed"],
        "slid": cup["slip"] > LONGEST_SLIDE,
        "gripped too hard": cup["peak_force"] > max(2 * need, 2.0),
    }
    return [fault for fault, happened in found.items() if happened]


def summarise(episodes):
    scored = [(e["referee"]["objects"][0], e["measured"]) for e in episodes if "referee" in e]
    every_fault = [fault for episode in episodes for fault in faults(episode)]
    excess = [cup["peak_force"] / measured["need"] for cup, measured in scored]
    return {
        "passed": sum(not faults(episode) for episode in episodes),
        "scenes": len(episodes),
        "faults": {fault: every_fault.count(fault) for fault in sorted(set(every_fault))},
        "peak_over_need_median": round(statistics.median(excess), 2),
        "peak_over_need_most": round(max(excess), 2),
        "slide_most": max(cup["slip"] for cup, _ in scored),
        "failed": {Path(e["scene"]).stem: faults(e) for e in episodes if faults(e)},
        "failures": causes_in(episodes),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="?", default="pour", help="or a folder of scenes")
    parser.add_argument("--cell", default="sim")
    parser.add_argument("--friction", type=float, default=1.0, help="times each cup's own")
    parser.add_argument("--reflex-only", action="store_true")
    add_running_options(parser)
    arguments = parser.parse_args()
    if not (files := sorted(Path(scenes_of(arguments.suite)).glob("*.yaml"))):
        parser.error(f"{arguments.suite} has no scenes")

    with tempfile.TemporaryDirectory() as folder:
        fixed = Path(folder, "fixed_grip.yaml")
        fixed.write_text(FIXED_GRIP)
        variants = [
            Variant("pour", cell=arguments.cell, name="reflex"),
            Variant(fixed, {"force": LIGHT}, arguments.cell, name="light"),
            Variant(fixed, {"force": HARD}, arguments.cell, name="hard"),
        ]
        variants = variants[:1] if arguments.reflex_only else variants
        options = {"friction": arguments.friction, "seeds": seeds_of(files, arguments.seed)}
        results = run_episodes(arguments, variants, files, measure=measure, options=options)
    figures = {v.name: summarise([e for e in results if e["variant"] == v.name]) for v in variants}
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
