"""A tree on an emulated cell, and what happens when its devices misbehave.

From seeded moments of the first runs, others branch off in which the kinds of trouble take turns.
"""

import argparse
import itertools
import random
import sys
import tempfile

import numpy as np
from _common import reference, report
from _examples import emulated
from _trials import Trial, run_with_trials

from grasptree import open_cell
from grasptree.devices.emulated.emulator import NOISE, Trouble

CELLS = {
    "emulated": ("sort", "spaced", 34.0),
    "ur5e-robotiq": ("clear", "parts", 27.0),
    "so101-usb": ("clear", "small", 27.0),
    "ros-ur5e": ("clear", "parts", 27.0),
}
"""The tree, the suite, and the seconds before which no run is over."""
IN_A_SCENE = 40


def count(trials, test):
    return f"{sum(map(bool, map(test, trials)))} of {len(trials)}"


def most_milliseconds(seconds):
    """NaN if an arm was never stopped."""
    return float(np.round(1000 * np.max([0, *seconds])))


def is_sorted(item):
    return item["sorted"]


def is_cleared(item):
    return item["bin"] and not (item["dropped"] or item["crushed"])


def troubles_of(path):
    with open_cell(path) as cell:
        emulators = cell.simulation.emulators.values()
        return [it for it in Trouble if any(it in each.TROUBLES for each in emulators)]


def is_hand_lost(trial):
    return trial.device == "hand" and trial.trouble is not Trouble.TOO_HOT


def summarise(trials):
    noisy = [trial for trial in trials if trial.trouble in NOISE]
    faulty = [trial for trial in trials if trial.trouble not in NOISE]
    held = [trial for trial in faulty if trial.was_holding]
    groups = {trouble: [t for t in faulty if t.trouble is trouble] for trouble in Trouble}
    return {
        "runs": len(trials),
        "noise_ridden_out": count(noisy, lambda t: t.ending != "fault" and not t.failures),
        "faults_that_failed_the_tree": count(
            faulty, lambda t: t.failed and t.ending == "fault" and f"{t.device}: " in t.reason
        ),
        "arm_was_moving": count(faulty, lambda trial: trial.was_moving),
        "most_ms_from_detectable_to_stop": {
            trouble.value: most_milliseconds(t.stopped_after - t.hidden_for for t in group)
            for trouble, group in groups.items()
            if group
        },
        "most_ms_from_onset_to_stop": most_milliseconds(t.stopped_after for t in faulty),
        "most_ms_from_onset_to_rest": most_milliseconds(t.at_rest_after for t in faulty),
        "grips_kept": count([t for t in held if not is_hand_lost(t)], lambda t: t.kept_grip),
        "grips_kept_by_a_lost_hand": count([*filter(is_hand_lost, held)], lambda t: t.kept_grip),
        "cleared": count(faulty, lambda trial: trial.cleared),
        "replayed": sum(trial.replayed for trial in trials),
        "hangs": sum(trial.ending == "hung" for trial in trials),
        "leaked_threads": sum(trial.leaked_threads for trial in trials),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell", choices=CELLS, default="emulated")
    parser.add_argument("--scenes", type=int, default=20)
    parser.add_argument("--runs", type=int, default=200, help="with trouble")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        cell = arguments.cell
        report(
            campaign(cell if cell == "emulated" else emulated(cell, folder), arguments),
            arguments.json,
        )


def campaign(path, arguments):
    (tree, suite, shortest), objects, trials = CELLS[arguments.cell], [], []
    chance, troubles = random.Random(arguments.seed), itertools.cycle(troubles_of(path))
    is_done, done = (is_sorted, "sorted") if tree == "sort" else (is_cleared, "cleared")
    for scene in sorted(reference("scenes", suite).glob("*.yaml"))[: arguments.scenes]:
        plans = [
            Trial(trouble, chance.uniform(0.1, shortest), (chance.random(), chance.random()))
            for trouble in itertools.islice(troubles, min(IN_A_SCENE, arguments.runs - len(trials)))
        ]
        result, reached = run_with_trials(path, tree, scene, arguments.seed, plans)
        objects, trials = objects + result.referee["objects"], trials + reached
        outcome = f"{scene.name}: {count(result.referee['objects'], is_done)}. {result.reason}"
        print(outcome, *reached, sep="\n", file=sys.stderr, flush=True)
    return {f"{done}_undisturbed": count(objects, is_done)} | summarise(trials)


if __name__ == "__main__":
    main()
