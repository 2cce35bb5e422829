"""The share of objects that `clear` puts in a bin unharmed, on the makers' own robots.

An object counts if the referee finds it in a bin other than the source, neither dropped nor
crushed. It *fits* a gripper if one of its level sides, or its diameter, is 2 mm less than the
stroke or smaller. It fits a suction cup if it is a box or an upright can.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import yaml
from _common import add_running_options, causes_in, report, run_episodes, scenes_of

from grasptree.config.cell import load_cell
from grasptree.evaluation import Variant
from grasptree.evaluation.rates import is_moved

CELLS = Path(__file__).resolve().parents[1] / "examples" / "cells"
ROBOTS = {
    "sim-parallel": "parts",
    "sim-suction": "parts",
    str(CELLS / "ur5e-2f85.yaml"): "parts",
    str(CELLS / "pedestal.yaml"): "parts",
    str(CELLS / "ur5e-wrist.yaml"): "parts",
    str(CELLS / "tote.yaml"): "tote",
    str(CELLS / "shelf.yaml"): "parts",
    str(CELLS / "fr3.yaml"): "parts",
    str(CELLS / "iiwa14-2f85.yaml"): "parts",
    str(CELLS / "so101.yaml"): "small",
}
SOURCES = {"tote": "tote", "shelf": "board"}


def on_the_shelf(scenes, board, folder):
    """The objects of some scenes in a row along a board, each 55 to 145 mm in from its edge."""
    for seed, path in enumerate(sorted(Path(scenes).glob("*.yaml"))):
        scene, random = yaml.safe_load(path.read_bytes()), np.random.default_rng(seed)
        (x, y, _), (depth, width, _) = board.box.centre, board.box.size
        for place, item in zip(
            np.linspace(-1, 1, len(scene["objects"])), scene["objects"], strict=True
        ):
            inwards, aside = random.uniform(0.055, 0.145), random.uniform(-0.01, 0.01)
            at = x - depth / 2 + inwards, y + place * (width / 2 - 0.1) + aside
            item["position"] = [*map(float, at), item["position"][2] + board.floor]
            if "mesh" in item:
                item["mesh"] = str(path.parent / item["mesh"])
        (Path(folder) / path.name).write_text(yaml.safe_dump(scene))
    return folder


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
        (Path(episode["scene"]).name, item | {"bin": is_moved(item, episode["referee"])}, fits)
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
        source, scenes = SOURCES.get(Path(cell).stem, "everywhere"), scenes_of(suite)
        variant = Variant("clear", cell=cell, inputs={"source": source})
        with tempfile.TemporaryDirectory() as folder:
            if source == "board":
                scenes = on_the_shelf(scenes, load_cell(cell).layout.area(source), folder)
            results = run_episodes(arguments, variant, scenes, measure=measure, goal="cleared")
        figures[Path(cell).stem] = summarise(results)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
