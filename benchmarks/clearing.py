"""The share of objects that `clear` puts in a bin unharmed, on the makers' own robots.

An object counts if the referee finds it in a bin, neither dropped nor crushed. It *fits* a gripper
if one of its level sides, or its diameter, is 2 mm less than the stroke or smaller.
It fits a suction cup if it is a box or an upright can.
"""

import argparse
from pathlib import Path

from _common import add_running_options, causes_in, report, run_episodes, scenes_of

from grasptree.evaluation import Variant

CELLS = Path(__file__).resolve().parents[1] / "examples" / "cells"
ROBOTS = {
    "sim-parallel": "parts",
    "sim-suction": "parts",
    str(CELLS / "ur5e-2f85.yaml"): "parts",
    str(CELLS / "pedestal.yaml"): "parts",
    str(CELLS / "fr3.yaml"): "parts",
    str(CELLS / "iiwa14-2f85.yaml"): "parts",
    str(CELLS / "so101.yaml"): "small",
}


def measure(episode):
    episode.run()
    if episode.cell.config.hand.is_cup:
        return [
            o.shape == "box" or (o.shape == "cylinder" and not any(o.rpy[:2]))
            for o in episode.scene.objects
        ]
    stroke = episode.cell.config.hand.robot.max_opening - 0.002
    level = {"box": 2, "cylinder": 1, "sphere": 1}
    return [
        min(o.size[: level[o.shape]]) <= stroke if o.size else True for o in episode.scene.objects
    ]


def summarise(results):
    episodes = [episode for episode in results if "referee" in episode]
    fates = [
        (Path(episode["scene"]).name, item, fits)
        for episode in episodes
        for item, fits in zip(episode["referee"]["objects"], episode["measured"], strict=True)
    ]
    lost = [(s, i, fits) for s, i, fits in fates if not i["bin"] or i["dropped"] or i["crushed"]]
    objects = sum(episode["object_count"] for episode in results)
    return {
        "cleared": len(fates) - len(lost),
        "objects": objects,
        "cleared_of_those_that_fit": sum(f for *_, f in fates) - sum(f for *_, f in lost),
        "fit": objects - sum(not fits for *_, fits in fates),
        **{
            key: sum(episode["referee"][key] for episode in episodes)
            for key in ("collisions", "bumps", "empty_grasps")
        },
        "objects_an_hour": round(
            3600 * (len(fates) - len(lost)) / sum(e["duration"] for e in episodes)
        ),
        "lost": [f"{scene} {item['name']}" for scene, item, fits in lost if fits],
        "causes": causes_in(results),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="*", default=[*ROBOTS])
    parser.add_argument("--suite", help="a reference suite, a folder, or generated scenes")
    add_running_options(parser)
    arguments = parser.parse_args()
    figures = {}
    for cell in arguments.cells:
        suite = arguments.suite or ROBOTS.get(str(Path(cell).resolve()), "parts")
        variant = Variant("clear", cell=cell)
        results = run_episodes(
            arguments, variant, scenes_of(suite), measure=measure, goal="cleared"
        )
        figures[Path(cell).stem] = summarise(results)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
