"""What RefineIR gains: objects lifted with and without it, and the probing moves that it takes.

`suite` runs the scenes as they are. `sizes` stretches each scene's nudge to one length after
another, keeping its direction and its turn. An object counts if it is lifted and not dropped.
"""

import argparse
import statistics
from pathlib import Path

import numpy as np
from _common import add_running_options, causes_in, reference, report, run_episodes, seeds_of

from grasptree.evaluation import Variant

WAYS = {
    "unrefined": {"refine": False},
    "updated": {"jacobian": "updated"},
    "probed": {"jacobian": "probed"},
}


def watch_refining(episode):
    episode.seed = episode.options["seeds"][episode.scene_name]
    size, refining = episode.options["size"], {}
    for item in episode.scene.objects:
        if size is not None and item.nudge:
            heading = np.arctan2(item.nudge[1], item.nudge[0])
            item.nudge[:2] = size * np.cos(heading), size * np.sin(heading)

    def listen(event):
        if event.source == "RefineIR":
            refining[event.what] = event.time
            if event.what != "start":
                refining["touched"] = any(
                    fate.peak_force for fate in episode.cell.simulation.referee.fates
                )

    episode.cell.clock.listeners.append(listen)
    episode.run()
    refined = "SUCCESS" in refining
    return {
        "touched": refining.get("touched", False),
        "probes": episode.tree["probes"] if refined else None,
        "seconds": refining["SUCCESS"] - refining["start"] if refined else None,
    }


def summarise(episodes):
    ended = [episode for episode in episodes if "referee" in episode]
    figures = {
        "lifted": sum(
            any(item["lifted"] and not item["dropped"] for item in episode["referee"]["objects"])
            for episode in ended
        ),
        "episodes": len(episodes),
        "collisions": sum(episode["referee"]["collisions"] for episode in ended),
    }
    measured = [episode["measured"] for episode in ended]
    if refined := [each for each in measured if each["probes"] is not None]:
        figures["touched_while_refining"] = sum(each["touched"] for each in measured)
        for key in "probes", "seconds":
            figures[f"{key}_mean"] = round(statistics.mean(each[key] for each in refined), 1)
    return figures | {"failures": causes_in(episodes)}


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
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS, help="for the suite")
    parser.add_argument("--plot", type=Path, help="a picture of the gain against the size")
    add_running_options(parser)
    arguments = parser.parse_args()
    if set(arguments.parts) - {"suite", "sizes"}:
        parser.error("the parts are suite and sizes")
    folder = arguments.scenes or reference("scenes", "nudged")
    if not (files := sorted(folder.glob("*.yaml"))):
        parser.error(f"{folder} has no scenes")

    def measure(ways, size=None):
        variants = [Variant("refine", WAYS[way], arguments.cell, name=way) for way in ways]
        options = {"size": size, "seeds": seeds_of(files, arguments.seed)}
        results = run_episodes(arguments, variants, files, measure=watch_refining, options=options)
        return {way: summarise([e for e in results if e["variant"] == way]) for way in ways}

    figures = {}
    if "suite" in arguments.parts:
        figures["suite"] = measure(arguments.ways)
    if "sizes" in arguments.parts:
        ways = "unrefined", "updated"
        figures["sizes"] = {size: measure(ways, size / 1000) for size in arguments.sizes}
    report(figures, arguments.json)
    if arguments.plot and "sizes" in figures:
        plot(figures["sizes"], f"{arguments.cell}, {len(files)} scenes, simulated", arguments.plot)


if __name__ == "__main__":
    main()
