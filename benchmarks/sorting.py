"""The share of objects that `sort` sorts, as the referee sees it, and its pace and memory.

An episode's pace counts building the cell and loading the tree. `whole_command` is the pace of
one `grasptree run sort` in a fresh process, whose imports count too.
"""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

from _common import (
    add_running_options,
    causes_in,
    give_own_errors,
    has_errors,
    report,
    run_episodes,
    scenes_of,
)
from _stiffness import stiffness_figures, truth_of

from grasptree.evaluation import Variant


def measure(episode):
    give_own_errors(episode)
    episode.run()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return {"megabytes": megabytes, "truth": truth_of(episode)}


def what_went_wrong(item):
    if item["crushed"] or item["dropped"]:
        return "crushed" if item["crushed"] else "dropped"
    return "wrong bin" if item["bin"] else "left"


def status_agrees(episode):
    """It succeeded just if every object was sorted, and claims nothing that the referee denies."""
    is_sorted = all(item["sorted"] for item in episode["referee"]["objects"])
    return (episode["status"] == "SUCCESS") == is_sorted and not episode.get("disagreement")


def summarise(results):
    summary, episodes = results.summary, [episode for episode in results if "referee" in episode]
    paces = [episode["cell_time"] / episode["wall_time"] for episode in episodes] or [0]
    return {
        "sorted": summary["rates"]["sorted"]["count"],
        "objects": summary["rates"]["sorted"]["of"],
        "interval": summary["rates"]["sorted"]["interval"],
        "collisions": summary["collisions"],
        "attempts": summary["rates"].get("grasps", {}).get("of", 0),
        "closings_on_nothing": sum(e["referee"]["empty_grasps"] for e in episodes),
        "runs": summary["episodes"],
        "runs_whose_status_agrees": sum(map(status_agrees, episodes)),
        "objects_an_hour": round((summary["objects_an_hour"] or {"rate": 0})["rate"]),
        "times_real_time_median": round(statistics.median(paces), 1),
        "times_real_time_least": round(min(paces), 1),
        "megabytes_most": round(max((e["measured"]["megabytes"] for e in episodes), default=0)),
        "stiffness": stiffness_figures(episodes),
        "not_sorted": [
            f"{Path(episode['scene']).name} {item['name']}: {what_went_wrong(item)}"
            for episode in episodes
            for item in episode["referee"]["objects"]
            if not item["sorted"]
        ],
        "causes": causes_in(results),
    }


def whole_command(cell):
    start = time.perf_counter()
    command = [sys.executable, "-m", "grasptree", "run", "sort", "--cell", cell, "--json"]
    result = json.loads(subprocess.run(command, capture_output=True).stdout)
    return {"times_real_time": round(result["cell_time"] / (time.perf_counter() - start), 1)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites",
        nargs="*",
        default=["spaced", "stacked", "scanned"],
        help="names of reference suites, folders of scenes, or generated ones as in pile:0-19",
    )
    parser.add_argument("--cell", default="sim")
    parser.add_argument("--reports", type=Path, help="a folder for a report of each suite")
    add_running_options(parser)
    arguments = parser.parse_args()

    figures, variant = {}, Variant("sort", cell=arguments.cell)
    for suite in arguments.suites:
        results = run_episodes(
            arguments, variant, scenes_of(suite), measure=measure, options=has_errors(arguments)
        )
        figures[suite] = summarise(results)
        if arguments.reports:
            arguments.reports.mkdir(parents=True, exist_ok=True)
            with (arguments.reports / f"{Path(suite).name}.html").open(
                "w", encoding="utf-8"
            ) as file:
                results.write_report(file)
    report(figures | {"whole_command": whole_command(arguments.cell)}, arguments.json)


if __name__ == "__main__":
    main()
