"""How often `stack` builds a tower of four blocks from random starts, by the referee.

The blocks start apart, or in one to three wrong towers. In half of the starts they are cubes of one
size, stacked flush; in the others their sides differ, and they are turned and shifted on each
other. A tower counts if each block rests on the one before it, and none has toppled or dropped.
"""

import argparse
import itertools
import json
import tempfile
from pathlib import Path

import numpy as np
from _common import add_running_options, causes_in, report, run_episodes

from grasptree.evaluation import Variant

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "cells" / "ur5e-2f85.yaml"
COLOURS = {
    "red": [0.8, 0.12, 0.1],
    "green": [0.15, 0.65, 0.2],
    "blue": [0.12, 0.28, 0.85],
    "yellow": [0.9, 0.82, 0.12],
}
ORDER = list(COLOURS)


def random_start(random):
    names = ORDER
    while names == ORDER:
        names = random.permutation(ORDER).tolist()
    towers = np.split(names, np.flatnonzero(random.random(3) < 0.45) + 1)
    are_alike, side, places, blocks = random.random() < 0.5, random.uniform(0.04, 0.055), [], []
    while len(places) < len(towers):
        place = random.uniform([0.38, -0.25], [0.65, 0.25])
        places += [place] * all(np.linalg.norm(place - other) > 0.13 for other in places)
    for tower, place in zip(towers, places, strict=True):
        floor, yaw = 0.0, random.uniform(-np.pi, np.pi)
        for name in tower.tolist():
            size = np.full(3, side) if are_alike else random.uniform([0.04, 0.04, 0.03], 0.06)
            x, y, turn = random.uniform(-1, 1, 3) * [0.004, 0.004, 0.4] * (not are_alike)
            shade = np.multiply(COLOURS[name], random.uniform(0.65, 1))
            blocks.append(
                {
                    "name": name,
                    "shape": "box",
                    "size": size.tolist(),
                    "position": [place[0] + x, place[1] + y, floor + size[2] / 2],
                    "rpy": [0, 0, yaw + turn],
                    "mass": size.prod() * random.uniform(300, 900),
                    "friction": random.uniform(0.5, 1),
                    "colour": (shade + random.uniform(-0.03, 0.03, 3)).tolist(),
                }
            )
            floor += size[2]
    return {"version": 1, "objects": blocks}


def measure(episode):
    episode.run()
    return {item.name: item.size for item in episode.scene.objects}


def stands(episode):
    fates, sizes = {i["name"]: i for i in episode["referee"]["objects"]}, episode["measured"]
    floor = 0.0
    for name in ORDER:
        fate, height = fates[name], sizes[name][2]
        if (
            fate["toppled"]
            or fate["dropped"]
            or abs(fate["position"][2] - floor - height / 2) > 0.003
        ):
            return False
        floor += height
    return all(offset < 0.02 for offset in offsets(episode))


def offsets(episode):
    """Metres between the middles of the blocks that should stand on each other."""
    places = {item["name"]: item["position"][:2] for item in episode["referee"]["objects"]}
    return [np.linalg.norm(np.subtract(places[a], places[b])) for a, b in itertools.pairwise(ORDER)]


def summarise(results):
    episodes = [episode for episode in results if "referee" in episode]
    built = [episode for episode in episodes if stands(episode) and episode["status"] == "SUCCESS"]
    return {
        "built": len(built),
        "starts": len(list(results)),
        "toppled": sum(item["toppled"] for e in episodes for item in e["referee"]["objects"]),
        "collisions": sum(episode["referee"]["collisions"] for episode in episodes),
        "largest_offset_mm": round(1000 * max((max(offsets(e)) for e in built), default=0), 1),
        "median_seconds": round(np.median([episode["duration"] for episode in episodes]), 1),
        "not_built": [Path(episode["scene"]).name for episode in results if episode not in built],
        "causes": causes_in(results),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="*", default=["sim-parallel", str(EXAMPLE)])
    parser.add_argument("--starts", type=int, default=20)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the scenes")
    add_running_options(parser)
    arguments, figures = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as scratch:
        folder, random = arguments.keep or Path(scratch), np.random.default_rng(arguments.seed)
        folder.mkdir(parents=True, exist_ok=True)
        scenes = [folder / f"{index:02}.yaml" for index in range(arguments.starts)]
        for scene in scenes:
            scene.write_text(json.dumps(random_start(random), indent=1))
        for cell in arguments.cells:
            variant = Variant("stack", cell=cell, inputs={"order": ORDER})
            results = run_episodes(arguments, variant, scenes, measure=measure, goal="unharmed")
            figures[Path(cell).stem] = summarise(results)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
