"""Label the objects of real Kinect scenes with a detector from Hugging Face, through Segment.

Give it depth images, NAME_depth.png in millimetres, each with NAME_rgb.jpg beside it.
"""

import argparse
from pathlib import Path

from grasptree import Robot, load_tree, open_cell

HERE = Path(__file__).parent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("depth", nargs="+", type=Path)
    files, named, seen = parser.parse_args().depth, 0, 0
    with open_cell(HERE / "kinect-cell.yaml") as cell:
        tree, world = load_tree(HERE / "label.yaml"), Robot.of(cell).world
        for file in files:
            cell.cameras["kinect"].show(file, str(file).replace("_depth.png", "_rgb.jpg"))
            world.reset()
            if reason := tree.run(cell).reason:
                raise SystemExit(f"{file}: {reason}")
            labels = [
                f"{item.colour_name} {item.label} ({item.score:.2f})" if item.label else "?"
                for item in world.on_table
            ]
            print(f"{file.name}: {', '.join(labels)}", flush=True)
            named, seen = named + len(labels) - labels.count("?"), seen + len(labels)
    print(f"{named} of {seen} objects have a label.")


if __name__ == "__main__":
    main()
