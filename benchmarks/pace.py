"""Where the seconds of a cycle go: by the node that runs, and by whether the arm moves meanwhile.

All times are on the cell's clock, for each object that was put in a bin.
"""

import argparse
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from _common import add_running_options, report, run_episodes, scenes_of

from grasptree import Robot
from grasptree.evaluation import Variant

CELLS = Path(__file__).resolve().parents[1] / "examples" / "cells"
TASKS = {"sort": ("sim", "spaced"), "clear": (str(CELLS / "ur5e-2f85.yaml"), "parts")}
BESIDE = "PreShape", "PlanAhead"
"""Nodes that run beside others, and cost time only when they run alone."""
STILL = 0.02
"""Radians a second under which no joint counts as moving."""


class Ledger:
    """Books every tick to the leaf that has started last and not ended."""

    def __init__(self, cell):
        self.seconds, self.standing = Counter(), Counter()
        self._cell, self._running = cell, []
        self._time, self._angles, self._node = cell.time, cell.arm.read().positions, ""
        cell.clock.listeners.append(self._hear)

    def _hear(self, event):
        if event.what == "start":
            self._running.append(event.source)
        elif event.source in self._running:
            self._running.remove(event.source)

    def book(self):
        cell, angles = self._cell, self._cell.arm.read().positions
        if passed := cell.time - self._time:
            self.seconds[self._node] += passed
            if np.abs(angles - self._angles).max() < STILL * passed:
                self.standing[self._node] += passed
        leading = [name for name in self._running if name not in BESIDE] or self._running
        node = leading[-1] if leading else "Blend"
        if node == "FollowPath":
            node += ", loaded" if Robot.of(cell).world.held else ", empty"
        self._time, self._angles, self._node = cell.time, angles, node


def measure(episode):
    ledger = Ledger(episode.cell)
    episode.run(ledger.book)
    return {node: [seconds, ledger.standing[node]] for node, seconds in ledger.seconds.items()}


def summarise(results):
    episodes = [episode for episode in results if "referee" in episode]
    fates = [item for episode in episodes for item in episode["referee"]["objects"]]
    moved = sum(bool(it["bin"]) and not (it["dropped"] or it["crushed"]) for it in fates)
    totals = defaultdict(lambda: np.zeros(2))
    for episode in episodes:
        for node, times in episode["measured"].items():
            totals[node] += times
    totals["all"] = sum(totals.values(), np.zeros(2))
    each = {node: (times / max(moved, 1)).round(2).tolist() for node, times in totals.items()}
    return {
        "in_bins": moved,
        "objects": sum(episode["object_count"] for episode in results),
        "collisions": sum(episode["referee"]["collisions"] for episode in episodes),
        "objects_an_hour": round(3600 * moved / (totals["all"][0] or 1)),
        "seconds": {node: times[0] for node, times in each.items() if times[0]},
        "seconds_with_the_arm_still": {node: times[1] for node, times in each.items() if times[1]},
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*", default=[*TASKS], help="sort, clear or both")
    parser.add_argument("--cell")
    parser.add_argument("--suite", help="a reference suite, a folder, or generated scenes")
    add_running_options(parser)
    arguments = parser.parse_args()
    figures = {}
    for tree in arguments.trees:
        cell, suite = TASKS.get(tree, TASKS["clear"])
        variant = Variant(tree, cell=arguments.cell or cell)
        scenes = scenes_of(arguments.suite or suite)
        figures[tree] = summarise(run_episodes(arguments, variant, scenes, measure=measure))
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
