"""How `grasptree evaluate` scales.

pace    The whole command with two workers, against one. Each episode sorts one object.
memory  That of the client and of its worker, over 1,000 short episodes in the simulator.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from _common import report

from grasptree.evaluation import evaluate

SORT_ONE = """
version: 1
root:
  Sequence:
    - Segment
    - NextObject: {object: $object}
    - Subtree: {tree: pick, object: $object, stiffness_class: $class}
    - Subtree: {tree: place, place: $class}
"""
LOOK = "version: 1\nroot: {Sequence: [Segment, Wait: {seconds: 0.1}]}"


def timed(tree, count, jobs):
    command = [sys.executable, "-m", "grasptree", "evaluate", tree, f"spaced:0-{count - 1}"]
    start = time.perf_counter()
    ended = subprocess.run(
        [*command, "--jobs", str(jobs), "--json"], capture_output=True, check=True
    )
    seconds = time.perf_counter() - start
    return seconds, [episode | {"wall_time": 0} for episode in json.loads(ended.stdout)["episodes"]]


def pace(tree, count):
    timed(tree, 1, 1)  # The first run after installing compiles.
    (one, alone), (two, together) = (timed(tree, count, jobs) for jobs in (1, 2))
    return {
        "episodes": count,
        "seconds": {"one_worker": round(one, 1), "two_workers": round(two, 1)},
        "speedup": round(one / two, 2),
        "same_results": alone == together,
    }


def resident_megabytes(episode):
    episode.run()
    worker = psutil.Process()
    processes = {"worker": worker, "client": worker.parent()}
    return {name: process.memory_info().rss / 2**20 for name, process in processes.items()}


def memory(tree, count):
    """The median over the second tenth of the episodes, and over the last."""
    results = evaluate(tree, f"spaced:0-{count - 1}", jobs=1, measure=resident_megabytes)
    sizes, tenth = [episode["measured"] for episode in results], count // 10
    figures = {"episodes": count}
    for name in ("client", "worker"):
        early, late = (
            statistics.median(size[name] for size in part)
            for part in (sizes[tenth : 2 * tenth], sizes[-tenth:])
        )
        figures[name] = {"megabytes": [round(early, 1), round(late, 1)]}
        figures[name]["growth"] = round(late / early, 3)
    return figures


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = {"pace": (pace, SORT_ONE, 30), "memory": (memory, LOOK, 1000)}
    parser.add_argument("--only", choices=parts, help="one part, in place of both")
    parser.add_argument("--episodes", type=int, help="at least 10, in place of 30 and 1,000")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for name in [arguments.only] if arguments.only else parts:
            measure, text, count = parts[name]
            (tree := Path(folder, f"{name}.yaml")).write_text(text)
            figures[name] = measure(tree, max(arguments.episodes or count, 10))
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
