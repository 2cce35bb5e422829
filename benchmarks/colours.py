"""The share of objects that `sort_by_colour` puts in the right bin, by the referee.

An object counts if it rests in the bin named after the largest channel of its colour in the scene,
neither dropped nor crushed. So the scenes should have shades of red, green and blue.
"""

import argparse
from pathlib import Path

import numpy as np
from _common import add_running_options, causes_in, report, run_episodes, scenes_of

from grasptree.evaluation import Variant

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "cells" / "ur5e-2f85-colours.yaml"


def measure(episode):
    episode.run()
    return [("red", "green", "blue")[np.argmax(item.colour)] for item in episode.scene.objects]


def summarise(results):
    episodes = [episode for episode in results if "referee" in episode]
    fates = [
        (Path(episode["scene"]).name, item, colour)
        for episode in episodes
        for item, colour in zip(episode["referee"]["objects"], episode["measured"], strict=True)
    ]
    lost = [(s, i, c) for s, i, c in fates if i["bin"] != c or i["dropped"] or i["crushed"]]
    return {
        "sorted": len(fates) - len(lost),
        "objects": sum(episode["object_count"] for episode in results),
        "in_a_wrong_bin": sum(item["bin"] not in (None, colour) for _, item, colour in fates),
        "collisions": sum(episode["referee"]["collisions"] for episode in episodes),
        "lost": [f"{scene} {item['name']}" for scene, item, _ in lost],
        "causes": causes_in(results),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="*", default=["sim-colours", str(EXAMPLE)])
    parser.add_argument("--suite", default="coloured", help="a reference suite, or a folder")
    add_running_options(parser)
    arguments = parser.parse_args()
    figures = {}
    for cell in arguments.cells:
        variant, scenes = Variant("sort_by_colour", cell=cell), scenes_of(arguments.suite)
        results = run_episodes(arguments, variant, scenes, measure=measure, goal="cleared")
        figures[Path(cell).stem] = summarise(results)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
