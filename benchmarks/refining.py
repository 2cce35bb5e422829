"""What RefineIR gains: objects lifted with and without it, and the probing moves that it takes.

`suite` runs the scenes as they are. `sizes` stretches each scene's nudge to one length after
another, keeping its direction and its turn. An object counts if it is lifted and not dropped.
"""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from _common import reference, report

from grasptree.config._cell import load_cell
from grasptree.config._scene import load_scene
from grasptree.devices._open import REFEREES, assemble
from grasptree.trees import load_tree

WAYS = {
    "unrefined": {"refine": False},
    "updated": {"jacobian": "updated"},
    "probed": {"jacobian": "probed"},
}


def run_episode(file, cell_name, way, seed, size):
    scene = load_scene(file)
    for item in scene.objects:
        if size is not None and item.nudge:
            heading = np.arctan2(item.nudge[1], item.nudge[0])
            item.nudge[:2] = size * np.cos(heading), size * np.sin(heading)
    tree, refining = load_tree("refine", WAYS[way]), {}

    def listen(event):
        if event.source == "RefineIR":
            refining[event.what] = event.time
            if event.what != "start":
                forces = (item["peak_force"] for item in REFEREES[cell].verdict()["objects"])
                refining["touched"] = any(forces)

    with assemble(load_cell(cell_name), scene, seed) as cell:
        cell._clock.listeners.append(listen)
        result = tree.run(cell)
    if result.error:
        raise result.error
    refined = "SUCCESS" in refining
    return {
        "scene": file.name,
        "lifted": any(o["lifted"] and not o["dropped"] for o in result.referee["objects"]),
        "collisions": result.referee["collisions"],
        "reason": result.reason,
        "touched": refining.get("touched", False),
        "probes": tree["probes"] if refined else None,
        "seconds": refining["SUCCESS"] - refining["start"] if refined else None,
    }


def summarise(episodes):
    figures = {
        "lifted": sum(episode["lifted"] for episode in episodes),
        "episodes": len(episodes),
        "collisions": sum(episode["collisions"] for episode in episodes),
    }
    if refined := [episode for episode in episodes if episode["probes"] is not None]:
        figures["touched_while_refining"] = sum(episode["touched"] for episode in episodes)
        for key in "probes", "seconds":
            figures[f"{key}_mean"] = round(statistics.mean(e[key] for e in refined), 1)
    return figures | {"failures": [f"{e['scene']}: {e['reason']}" for e in episodes if e["reason"]]}


def plot(by_size, title, file):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes, sizes = figure.subplots(), list(by_size)
    rates = {
        way: [100 * ways[way]["lifted"] / ways[way]["episodes"] for ways in by_size.values()]
        for way in ("updated", "unrefined")
    }
    axes.plot(sizes, rates["updated"], "o-", label="with RefineIR")
    axes.plot(sizes, rates["unrefined"], "s-", label="without")
    axes.plot(sizes, np.subtract(*rates.values()), "k^--", label="gain, in points")
    axes.axhline(54, color="grey", linestyle=":", label="the paper's gain")
    axes.set(xlabel="Nudge, mm", ylabel="Lifted, %", ylim=(-5, 105), title=title)
    axes.legend(loc="center left")
    figure.savefig(file, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["suite", "sizes"], help="suite, sizes or both")
    parser.add_argument("--scenes", type=Path, help="a folder, in place of the nudged suite")
    parser.add_argument("--cell", default="sim-softhand")
    parser.add_argument("--sizes", type=int, nargs="+", default=range(0, 51, 10), help="in mm")
    parser.add_argument("--plot", type=Path, help="a picture of the gain against the size")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    if set(arguments.parts) - {"suite", "sizes"}:
        parser.error("the parts are suite and sizes")
    folder = arguments.scenes or reference("scenes", "nudged")
    if not (files := sorted(folder.glob("*.yaml"))):
        parser.error(f"{folder} has no scenes")

    figures = {}
    with ProcessPoolExecutor(arguments.jobs) as pool:

        def measure(way, size=None):
            # The seed draws the reflectances, so each scene has its own.
            jobs = [
                pool.submit(run_episode, file, arguments.cell, way, seed, size)
                for seed, file in enumerate(files, arguments.seed * len(files))
            ]
            return summarise([job.result() for job in jobs])

        if "suite" in arguments.parts:
            figures["suite"] = {way: measure(way) for way in WAYS}
        if "sizes" in arguments.parts:
            figures["sizes"] = {
                size: {way: measure(way, size / 1000) for way in ("unrefined", "updated")}
                for size in arguments.sizes
            }
    report(figures, arguments.json)
    if arguments.plot and "sizes" in figures:
        plot(figures["sizes"], f"{arguments.cell}, {len(files)} scenes, simulated", arguments.plot)


if __name__ == "__main__":
    main()
