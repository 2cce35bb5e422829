"""The simulator's speed, beside that of another version of grasptree in the same run.

The two versions take turns at each scene, in a process each, which has run an episode before.
An episode counts building the cell, loading the tree, the run and the referee's verdict. Speed is
simulated seconds for each second of CPU time. `start_up` is of a fresh `grasptree run`, from
launching the process to the arm's first motion, once its loops have been compiled.
"""

import argparse
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from _common import report, scenes_of

ROOT = Path(__file__).resolve().parents[1]
EPISODES = """
import gc, json, sys, time
from grasptree import load_tree, open_cell
gc.set_threshold(50_000)  # As the commands do.
for line in sys.stdin:
    tree, cell, more = json.loads(line)
    started = time.process_time()
    with open_cell(cell, **more) as opened:
        result = load_tree(tree).run(opened)
    cpu, in_bins = time.process_time() - started, [it["bin"] for it in result.referee["objects"]]
    print(json.dumps([result.cell_time, cpu, sum(map(bool, in_bins))]), flush=True)
    gc.collect()
"""
START_UP = """
import os, time
import grasptree.plugins
from grasptree.cli import main

def moving(cell, device, controller):
    if device == "arm":
        os.write(output, f"{time.process_time()}\\n".encode())
        os._exit(0)
    start(cell, device, controller)

def seed(_seed):  # The command calls it once it has set the process up, and made its imports.
    global start
    from grasptree.devices.cell import Cell
    start, Cell.start = Cell.start, moving

output, grasptree.plugins.seed_global_generators = os.dup(1), seed
main()
"""


def source_of(version, closing):
    """The folder that holds the package: of a checkout, or of a commit of this repository."""
    if Path(version, "src").is_dir():
        return Path(version, "src").resolve()
    archive = subprocess.run(["git", "archive", version, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"{version} is neither a checkout nor a commit.")
    folder = closing.enter_context(tempfile.TemporaryDirectory())
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return Path(folder, "src")


class Version:
    def __init__(self, source, closing):
        threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
        self.options = {"env": os.environ | threads | {"PYTHONPATH": str(source)}, "text": True}
        self.options["stdout"] = subprocess.PIPE
        command = [sys.executable, "-c", EPISODES]
        self.worker = closing.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, **self.options)
        )
        self.episodes, self.starts = [], []

    def episode(self, *job):
        """Seconds on the cell's clock, seconds of CPU time, and the objects in bins."""
        print(json.dumps(job), file=self.worker.stdin, flush=True)
        return json.loads(self.worker.stdout.readline() or sys.exit("An episode failed."))

    def start_up(self, *arguments):
        """Seconds of wall time and of CPU time."""
        started, command = time.perf_counter(), [sys.executable, "-c", START_UP, "run", *arguments]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **self.options) as process:
            cpu = process.stdout.readline() or sys.exit("The arm never moved.")
            return time.perf_counter() - started, float(cpu)

    def figures(self):
        simulated, cpu, in_bins = map(sum, zip(*self.episodes, strict=True))
        speeds = [seconds / cost for seconds, cost, _ in self.episodes]
        figures = {
            "times_real_time": round(simulated / cpu, 1),
            "times_real_time_least": round(min(speeds), 1),
            "cpu_seconds_an_episode": round(cpu / len(speeds), 2),
            "simulated_seconds_an_episode": round(simulated / len(speeds), 1),
            "in_bins": in_bins,
        }
        for name, seconds in zip(("wall", "cpu"), zip(*self.starts, strict=True), strict=False):
            figures[f"start_up_{name}_seconds"] = round(statistics.median(seconds), 2)
        return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", help="another checkout's folder, or a commit")
    parser.add_argument("--tree", default="sort")
    parser.add_argument("--cell", default="sim")
    parser.add_argument(
        "--suite", default="spaced", help="a reference suite, or a folder of scenes"
    )
    parser.add_argument("--scenes", type=int, default=10, help="how many of them")
    parser.add_argument("--starts", type=int, default=5, help="how many start-ups to time")
    parser.add_argument("--conditions", default="ideal")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    scenes = sorted(Path(scenes_of(arguments.suite)).glob("*.yaml"))[: max(arguments.scenes, 1)]
    tree, cell, conditions = arguments.tree, arguments.cell, arguments.conditions
    with ExitStack() as closing:
        given = {"this": ROOT} | ({"baseline": arguments.baseline} if arguments.baseline else {})
        versions = {name: Version(source_of(it, closing), closing) for name, it in given.items()}
        for seed, scene in [(0, scenes[-1]), *enumerate(scenes)]:
            more = {"scene": str(scene), "seed": seed, "conditions": conditions}
            for version in versions.values():
                version.episodes.append(version.episode(tree, cell, more))
        for _ in range(arguments.starts):
            for version in versions.values():
                options = "--cell", cell, "--conditions", conditions
                version.starts.append(version.start_up(tree, *options))
    for version in versions.values():
        del version.episodes[0]  # It loaded or compiled the loops.
    figures = {name: version.figures() for name, version in versions.items()}
    if arguments.baseline:
        this, baseline = figures.values()
        speed, cost = "times_real_time", "cpu_seconds_an_episode"
        figures["times_the_baseline"] = round(this[speed] / baseline[speed], 2)
        figures["times_the_baseline_by_episode"] = round(baseline[cost] / this[cost], 2)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
