"""The share of objects that `grasptree run sort` sorts, as the referee sees it.

Each episode is a fresh process, so its pace and memory include everything that a user waits for.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from _common import reference, report


def run_episode(scene, seed):
    command = [sys.executable, "-m", "grasptree", "run", "sort", "--json"]
    command += ["--scene", str(scene), "--seed", str(seed)]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read()
    _, _, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if not output:
        sys.exit(f"This printed no result: {' '.join(command)}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return json.loads(output) | {"scene": scene.name, "seconds": seconds, "megabytes": megabytes}


def what_went_wrong(item):
    if item["crushed"] or item["dropped"]:
        return "crushed" if item["crushed"] else "dropped"
    return "wrong bin" if item["bin"] else "left"


def summarise(episodes):
    objects = [(e["scene"], item) for e in episodes for item in e["referee"]["objects"]]
    paces = [episode["cell_time"] / episode["seconds"] for episode in episodes]
    hours = sum(episode["cell_time"] for episode in episodes) / 3600
    count = sum(item["sorted"] for _, item in objects)
    return {
        "sorted": count,
        "objects": len(objects),
        "collisions": sum(episode["referee"]["collisions"] for episode in episodes),
        "attempts": sum(episode["referee"]["attempts"] for episode in episodes),
        "objects_an_hour": round(count / hours),
        "times_real_time_median": round(statistics.median(paces), 1),
        "times_real_time_least": round(min(paces), 1),
        "megabytes_most": round(max(episode["megabytes"] for episode in episodes)),
        "not_sorted": [
            f"{scene} {item['name']}: {what_went_wrong(item)}"
            for scene, item in objects
            if not item["sorted"]
        ],
        "tree_failures": [f"{e['scene']}: {e['reason']}" for e in episodes if e["reason"]],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites",
        nargs="*",
        default=["spaced", "stacked", "scanned"],
        help="names of reference suites, or folders of scenes",
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="more than one distorts the pace")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    figures = {}
    for suite in arguments.suites:
        folder = Path(suite) if Path(suite).is_dir() else reference("scenes", suite)
        with ThreadPoolExecutor(arguments.jobs) as pool:
            scenes = sorted(folder.glob("*.yaml"))
            episodes = pool.map(lambda scene: run_episode(scene, arguments.seed), scenes)
            figures[suite] = summarise(list(episodes))
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
