"""How often one look parts two flush boxes of different colours, and leaves a single box whole.

The boxes are alike in size, and stand side by side or one on the other. Their colours are two of
the default palette's, in a random shade.
"""

import argparse
import json
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from _common import report

from grasptree import Robot, load_tree, open_cell
from grasptree.config.palette import DEFAULT_PALETTE


def boxes_of(random, layout):
    size, yaw = random.uniform(0.035, 0.07, 3), random.uniform(-np.pi, np.pi)
    first = np.append(random.uniform([0.35, -0.25], [0.65, 0.2]), size[2] / 2)
    steps = {
        "side_by_side": size[0] * np.array([np.cos(yaw), np.sin(yaw), 0]),
        "stacked": size * [0, 0, 1],
    }
    places = [first, first + steps[layout]] if layout in steps else [first]
    names = random.choice(list(DEFAULT_PALETTE), len(places), replace=False).tolist()
    return [
        {"name": name, "shape": "box", "size": size.tolist(), "position": place.tolist()}
        | {
            "rpy": [0, 0, yaw],
            "colour": (random.uniform(0.8, 1) * np.array(DEFAULT_PALETTE[name])).tolist(),
        }
        for name, place in zip(names, places, strict=True)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--looks", type=int, default=50, help="of each layout")
    parser.add_argument("--conditions", default="ideal")
    parser.add_argument("--json", action="store_true")
    arguments, figures = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as folder:
        scene, tree = Path(folder) / "scene.yaml", Path(folder) / "look.yaml"
        tree.write_text("version: 1\nroot: Segment")
        for layout in ("side_by_side", "stacked", "alone"):
            counted, misnamed = [], Counter()
            for seed in range(arguments.looks):
                boxes = boxes_of(np.random.default_rng(seed), layout)
                scene.write_text(json.dumps({"version": 1, "objects": boxes}))
                given = {"scene": scene, "seed": seed, "conditions": arguments.conditions}
                with open_cell("sim-parallel", **given) as cell:
                    load_tree(tree).run(cell)
                    seen = [item.colour_name for item in Robot.of(cell).world.on_table]
                names = [box["name"] for box in boxes]
                counted.append((len(seen) == len(boxes), "/".join(names)))
                misnamed.update(n for n in names if n not in seen and len(seen) == len(boxes))
            figures[layout] = {
                "right_count": sum(is_right for is_right, _ in counted),
                "looks": arguments.looks,
                "wrong_count": [names for is_right, names in counted if not is_right],
                "misnamed": dict(misnamed),
            }
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
