"""How `sort` does on scenes that it was never tuned on, under real conditions and ideal ones.

It runs 40 seeds of each generated kind, twice: that is about half an hour of one core. Kinds and
conditions take turns, so a run that is cut short is balanced, and running it again resumes.
The meshes are those of the reference suite `scanned`, unless --made-up is given.
"""

import argparse
import shutil
from pathlib import Path

from _common import add_running_options, reference, report, run_episodes
from sorting import status_agrees

from grasptree.evaluation import Variant
from grasptree.formats.yaml import read_yaml

FIRST_SEED = 400_000
"""Tune on lower ones. Once a change has been made for the sake of these, move on to others."""
KINDS = ["spaced", "stacked", "packed", "pile"]
VARIANTS = [Variant("sort", name=name, conditions=name) for name in ("real", "ideal")]


def gather_scans(folder):
    folder.mkdir(exist_ok=True)
    for scene in reference("scenes", "scanned").glob("*.yaml"):
        for item in read_yaml(scene)["objects"]:
            shutil.copyfile(scene.parent / item["mesh"], folder / Path(item["mesh"]).name)
    return folder


def agreement(results):
    """By variant: runs whose status the referee agrees with, and closings on nothing."""
    figures = {}
    for variant in VARIANTS:
        own = [e for e in results if e["variant"] == variant.name and "referee" in e]
        figures[variant.name] = {
            "runs_whose_status_agrees": sum(map(status_agrees, own)),
            "closings_on_nothing": sum(e["referee"]["empty_grasps"] for e in own),
            "closings": sum(e["referee"]["attempts"] for e in own),
            "bumps": sum(e["referee"]["bumps"] for e in own),
        }
    return figures


def brief(figures):
    rates = {name: figures["rates"].get(name) for name in ("sorted", "dropped", "crushed")}
    return {key: figures[key] for key in ("episodes", "collisions", "objects_an_hour")} | rates


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40, help="of each kind")
    parser.add_argument("--first", type=int, default=FIRST_SEED)
    parser.add_argument("--minutes", type=float, help="stop after this long; 0 only reports")
    parser.add_argument("--made-up", action="store_true", help="need no reference data")
    parser.add_argument("--out", type=Path, default=Path("build/unseen"), help="for the report")
    add_running_options(parser)
    arguments = parser.parse_args()

    arguments.out.mkdir(parents=True, exist_ok=True)
    meshes = None if arguments.made_up else gather_scans(arguments.out / "meshes")
    seeds = f"{arguments.first}-{arguments.first + arguments.seeds - 1}"
    results = run_episodes(
        arguments,
        VARIANTS,
        [f"{kind}:{seeds}" for kind in KINDS + ["meshes"] * bool(meshes)],
        meshes=meshes,
        minutes=arguments.minutes,
        results=arguments.results or arguments.out / "results.jsonl",
    )
    with (arguments.out / "report.html").open("w", encoding="utf-8") as file:
        results.write_report(file)
    summary = results.summary
    figures = {
        variant["name"]: {kind: brief(own) for kind, own in variant["suites"].items()}
        | {"all": brief(variant)}
        for variant in summary["variants"]
    }
    figures["agreement"] = agreement(results)
    figures |= {"comparisons": summary["comparisons"], "failures": summary["failures"][:10]}
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
