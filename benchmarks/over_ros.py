"""`clear` through a real rclpy, in real time, with the simulator in another process.

In the last runs that process is stopped while the arm moves, to time how soon the run ends.
It all happens in a network namespace of its own. GRASPTREE_ROS_PYTHON names a Python with rclpy.
"""

import argparse
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

from _common import reference, report
from _examples import keys_of, written

sys.path.append(str(Path(__file__).resolve().parents[1]))

from tests.ros.namespace import is_inside, obstacle, run_inside


def cell_file(folder, patience):
    """The example, with its gripper on a topic: an action would need control_msgs."""
    keys = keys_of("ros-ur5e")
    keys["hand"]["options"]["positions"] = keys["hand"]["options"].pop("action")
    keys["hand"]["max_force"], keys["safety"]["speed"] = 60, 1
    for camera in keys["cameras"].values():
        camera["options"].pop("colour", None)
    for device in (keys["arm"], keys["hand"], keys["wrist_force"], *keys["cameras"].values()):
        device["options"] |= {"timeout": patience} if patience else {}
    keys["arm"]["options"] |= {"lag": patience} if patience else {}
    return written(keys, Path(folder) / "cell.yaml")


def clear(path, scene, silent_after=None):
    """The result, the simulator's truth, and the seconds from its silence to the run's end."""
    from grasptree import load_tree, open_cell
    from tests.ros.simulator import Simulator

    silent_at = None

    def on_tick():
        nonlocal silent_at
        is_due = silent_after and cell.time - started > silent_after and cell.owner("arm")
        if is_due and not silent_at:
            simulator.fall_silent()
            silent_at = time.monotonic()

    with Simulator(path, scene) as simulator, open_cell(path, confirm=False) as cell:
        tree, started = load_tree("clear"), cell.time
        result = tree.run(cell, on_tick=on_tick)
        delay = silent_at and time.monotonic() - silent_at
        simulator.go_on()
        time.sleep(0.5)
        return result, simulator.truth(), delay


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=20)
    parser.add_argument("--silences", type=int, default=10)
    parser.add_argument(
        "--patience",
        type=float,
        help="on a busy machine: the drivers' timeouts and the arm's lag, but not in the silences",
    )
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    if not is_inside():
        sys.exit(obstacle() or run_inside(*sys.argv).returncode)
    warnings.simplefilter("ignore")
    scenes, chance = sorted(reference("scenes", "parts").glob("*.yaml")), random.Random(0)
    objects, reasons, delays = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for scene in scenes[: arguments.scenes]:
            result, truth, _ = clear(cell_file(folder, arguments.patience), scene)
            done = [
                bool(it["bin"]) and not (it["dropped"] or it["crushed"]) for it in truth["objects"]
            ]
            objects += done
            reasons += [f"{scene.name}: {result.reason}"] * bool(result.reason)
            print(f"{scene.name}: {sum(done)} of {len(done)}. {result.reason}", file=sys.stderr)
        for scene in scenes[: arguments.silences]:
            result, _, delay = clear(cell_file(folder, None), scene, chance.uniform(1, 8))
            delays += [delay] * bool(delay and result.ending == "fault")
            print(f"{scene.name}, silent for {delay}: {result.reason}", file=sys.stderr)
    figures = {"cleared": sum(objects), "objects": len(objects), "reasons": reasons}
    figures["silences_that_ended_as_a_fault"] = f"{len(delays)} of {arguments.silences}"
    report(figures | {"most_seconds_to_that_end": round(max(delays, default=0), 3)}, arguments.json)


if __name__ == "__main__":
    main()
