"""The share of objects that `clear` puts in a bin unharmed, on the makers' own robots.

An object counts if the referee finds it in a bin other than the source, neither dropped nor
crushed. It *fits* a gripper if one of its level sides, or its diameter, is 2 mm less than the
stroke or smaller. A mesh fits unless it is wider than that in every level direction and is nearly
convex, so that it has no rim, neck or handle either. It fits a suction cup if it is a box or an
upright can. Under `--conditions`, a file's number is added to the seed, so that each scene has
errors of its own.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import yaml
from _common import (
    add_running_options,
    causes_in,
    give_own_errors,
    has_errors,
    report,
    run_episodes,
    scenes_of,
)
from scipy.spatial import ConvexHull

from grasptree.config.cell import load_cell
from grasptree.config.convex import convex_pieces
from grasptree.evaluation import Variant
from grasptree.evaluation.rates import is_moved
from grasptree.geometry import rotation_from_rpy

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
HOUSEHOLD = str(CELLS / "ur5e-2f85.yaml"), "household"
NEARLY_CONVEX = 0.85
"""The share of its hull that a mesh fills."""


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


def spans(stroke, item):
    """Whether jaws that open so far could take an object as it stands."""
    if item.triangles is None:
        return min(item.size[: 2 if item.shape == "box" else 1]) <= stroke
    vertices = item.triangles.vertices @ rotation_from_rpy(*item.rpy).T
    angles = np.radians(np.arange(180))
    narrowest = np.ptp(vertices[:, :2] @ [np.cos(angles), np.sin(angles)], axis=0).min()
    volume = sum(piece.volume for piece in convex_pieces(item.triangles))
    return bool(narrowest <= stroke or volume < NEARLY_CONVEX * ConvexHull(vertices).volume)


def measure(episode):
    give_own_errors(episode)
    episode.run()
    if episode.cell.config.hand.is_cup:
        return [
            o.shape == "box" or (o.shape == "cylinder" and not any(o.rpy[:2]))
            for o in episode.scene.objects
        ]
    stroke = episode.cell.config.hand.robot.max_opening - 0.002
    return [spans(stroke, item) for item in episode.scene.objects]


def agrees(episode):
    """Whether the tree succeeded if, and only if, every object is in a bin unharmed."""
    referee = episode["referee"]
    is_clear = all(
        is_moved(item, referee) and not (item["dropped"] or item["crushed"])
        for item in referee["objects"]
    )
    return is_clear == (episode["status"] == "SUCCESS")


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
            for key in ("collisions", "bumps", "attempts", "empty_grasps")
        },
        "runs": sum(1 for _ in results),
        "runs_that_agree_with_the_referee": sum(map(agrees, episodes)),
        "objects_an_hour": round(
            3600 * (len(fates) - len(lost)) / sum(e["duration"] for e in episodes)
        ),
        "lost": [f"{scene} {item['name']}" for scene, item, fits in lost if fits],
        "too_wide": [f"{scene} {item['name']}" for scene, item, fits in fates if not fits],
        "causes": causes_in(results),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="*", help="by default every robot, and the household scans")
    parser.add_argument("--suite", help="a reference suite, a folder, or generated scenes")
    add_running_options(parser)
    arguments = parser.parse_args()
    figures, options = {}, has_errors(arguments)
    usual = {cell: ROBOTS.get(str(Path(cell).resolve()), "parts") for cell in arguments.cells}
    rows = [(cell, arguments.suite or suite) for cell, suite in (usual or ROBOTS).items()]
    for cell, suite in rows + [HOUSEHOLD] * (not (usual or arguments.suite)):
        source, scenes = SOURCES.get(Path(cell).stem, "everywhere"), scenes_of(suite)
        variant = Variant("clear", cell=cell, inputs={"source": source})
        with tempfile.TemporaryDirectory() as folder:
            if source == "board":
                scenes = on_the_shelf(scenes, load_cell(cell).layout.area(source), folder)
            more = {"measure": measure, "goal": "cleared", "options": options}
            results = run_episodes(arguments, variant, scenes, **more)
        name = Path(cell).stem
        figures[f"{name} {suite}" if name in figures else name] = summarise(results)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
