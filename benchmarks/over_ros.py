"""`clear` through a real rclpy, in real time, with the simulator in another process.

Then that process is stopped at seeded moments of a motion, to time how soon the run ends.
It all happens in a network namespace of its own. GRASPTREE_ROS_PYTHON names a Python with rclpy.
"""

import argparse
import math
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

from _common import reference, report
from _examples import keys_of, written

sys.path.append(str(Path(__file__).resolve().parents[1]))

from grasptree import load_tree, open_cell
from grasptree.behaviours import ClearFaults, Wait
from grasptree.trees.runner import run_root
from tests.ros.namespace import is_inside, obstacle, run_inside
from tests.ros.simulator import Simulator

SWING = """
version: 1
root:
  StopOnFault:
    child:
      Repeat:
        times: 1000
        child:
          Sequence:
            - PlanPath: {to: [0.2, -1.75, 1.6, -1.42, -1.57, 0], path: $path}
            - FollowPath: {path: $path}
            - PlanPath: {to: home, path: $path}
            - FollowPath: {path: $path}
"""


def keys_with(patience):
    """The example's, with its gripper on a topic: an action would need control_msgs."""
    keys = keys_of("ros-ur5e")
    arm, hand = keys["arm"]["options"], keys["hand"]["options"]
    hand["positions"] = hand.pop("action")
    keys["hand"]["max_force"], keys["safety"]["speed"] = 60, 1
    for camera in keys["cameras"].values():
        camera["options"].pop("colour", None)
    if patience:
        keys["hand"]["max_speed"] = 0.04
        arm["lag"], hand["stall_time"] = 2 * patience, min(patience / 4, 1)
        for device in (keys["arm"], keys["hand"], keys["wrist_force"], *keys["cameras"].values()):
            device["options"]["timeout"] = patience
    return keys


def clear(path, scenes):
    objects, reasons, paces = [], [], []
    for scene in scenes:
        with Simulator(path, scene) as simulator, open_cell(path, confirm=False) as cell:
            result = load_tree("clear").run(cell)
            time.sleep(0.5)
            truth = simulator.truth()
        done = [bool(it["bin"]) and not (it["dropped"] or it["crushed"]) for it in truth["objects"]]
        objects += done
        reasons += [f"{scene.name}: {result.reason}"] * bool(result.reason)
        paces.append(round(truth["pace"], 2))
        print(
            f"{scene.name}: {sum(done)} of {len(done)}, at {paces[-1]}. {result.reason}",
            file=sys.stderr,
        )
    return {
        "cleared": sum(objects),
        "objects": len(objects),
        "reasons": reasons,
        "shares_of_real_time": paces,
    }


def silences(path, scene, count):
    """A run that a busy machine ends before the silence is counted apart."""
    chance, delays, others = random.Random(0), [], []
    (tree := path.with_name("swing.yaml")).write_text(SWING)
    with Simulator(path, scene) as simulator, open_cell(path, confirm=False) as cell:

        def on_tick():
            nonlocal silent_at
            if cell.time > due and cell.owner("arm") and not silent_at:
                simulator.fall_silent()
                silent_at = time.monotonic()

        while len(delays) < count and len(others) < 3 * count:
            swing, silent_at, due = load_tree(tree), None, cell.time + chance.uniform(0.3, 2)
            result = swing.run(cell, on_tick=on_tick)
            if silent_at:
                delays.append(
                    time.monotonic() - silent_at if result.ending == "fault" else math.inf
                )
            else:
                others.append(result.reason)
            simulator.go_on()
            run_root(ClearFaults(seconds=30), cell, dict)
            run_root(Wait(seconds=2), cell, dict)  # Until the arm has heard its halt.
            run_root(ClearFaults(seconds=30), cell, dict)
    return {
        "seconds_from_silence_to_fault": [round(it, 3) for it in delays],
        "ended_sooner": others,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=20)
    parser.add_argument("--silences", type=int, default=10)
    parser.add_argument(
        "--patience",
        type=float,
        help="seconds, for a busy machine: the drivers' timeouts, but the arm's in the silences",
    )
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    if not is_inside():
        sys.exit(obstacle() or run_inside(*sys.argv).returncode)
    warnings.simplefilter("ignore")
    scenes, figures = sorted(reference("scenes", "parts").glob("*.yaml")), {}
    with tempfile.TemporaryDirectory() as folder:
        keys, path = keys_with(arguments.patience), Path(folder) / "cell.yaml"
        figures |= clear(written(keys, path), scenes[: arguments.scenes])
        if arguments.silences:
            keys["arm"]["options"].pop("timeout", None)
            path = written(keys | {"cameras": {}}, path)
            figures |= silences(path, scenes[0], arguments.silences)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
