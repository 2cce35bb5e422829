"""How closely `put` leaves an object at a frame, by the referee.

An object counts within 3 mm, and a box also within 3 degrees: its longer side along the frame's x,
or either side if they differ by under 5 mm.
"""

import argparse
from pathlib import Path

import numpy as np
from _common import add_running_options, causes_in, report, run_episodes, scenes_of

from grasptree.evaluation import Variant
from grasptree.geometry import rotation_from_rpy

CELL = Path(__file__).resolve().parents[1] / "examples" / "cells" / "ur5e-2f85.yaml"
AT, YAW = [0.3, -0.4], 0.5


def measure(episode):
    episode.run()
    [item] = episode.scene.objects
    return {"shape": item.shape, "size": item.size}


def errors(episode):
    """Millimetres and degrees. A toppled object is infinitely far off."""
    [fate], (shape, size) = episode["referee"]["objects"], episode["measured"].values()
    if fate["toppled"] and shape != "sphere":
        return np.inf, np.inf
    distance = 1000 * np.linalg.norm(np.subtract(fate["position"][:2], AT))
    if shape != "box":
        return distance, 0.0
    along = rotation_from_rpy(*fate["rpy"])[:, int(size[1] > size[0])]
    period = np.pi / 2 if abs(size[0] - size[1]) < 0.005 else np.pi
    turn = (np.arctan2(along[1], along[0]) - YAW + period / 2) % period - period / 2
    return distance, abs(np.degrees(turn))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="?", default="single")
    parser.add_argument("--cell", default=str(CELL))
    add_running_options(parser)
    arguments = parser.parse_args()
    at = {"position": [*AT, 0], "rpy": [0, 0, YAW]}
    variant = Variant("put", cell=arguments.cell, inputs={"at": at})
    results = run_episodes(arguments, variant, scenes_of(arguments.suite), measure=measure)
    off = np.array([errors(episode) for episode in results if "referee" in episode])
    figures = {
        "within": int((off <= 3).all(axis=1).sum()),
        "objects": sum(episode["object_count"] for episode in results),
        "collisions": sum(e["referee"]["collisions"] for e in results if "referee" in e),
        "millimetres": np.sort(off[:, 0]).round(1).tolist(),
        "degrees": np.sort(off[:, 1]).round(1).tolist(),
        "causes": causes_in(results),
    }
    report({arguments.suite: figures}, arguments.json)


if __name__ == "__main__":
    main()
