"""What happens when devices misbehave at seeded moments of a sort on the emulated cell.

Each run sorts one object of the `spaced` suite, and the kinds of trouble take turns.
"""

import argparse
import dataclasses
import json
import random
import sys

import numpy as np
from _common import reference, report

from grasptree.config._scene import Scene, load_scene
from grasptree.devices.emulated._emulator import NOISE, Trouble
from grasptree.evaluation._fault_trials import run_trial

MOMENTS = 0.1, 7.0
"""Seconds. No sort of one object is over sooner."""


def count(trials, test):
    return f"{sum(map(bool, map(test, trials)))} of {len(trials)}"


def most_milliseconds(seconds):
    """NaN if an arm was never stopped."""
    return float(np.round(1000 * np.max([0, *seconds])))


def is_hand_lost(trial):
    return trial.device == "hand" and trial.trouble is not Trouble.TOO_HOT


def summarise(trials):
    noisy = [trial for trial in trials if trial.trouble in NOISE]
    faulty = [trial for trial in trials if trial.trouble not in NOISE]
    held = [trial for trial in faulty if trial.was_holding]
    groups = {trouble: [t for t in faulty if t.trouble is trouble] for trouble in Trouble}
    return {
        "runs": len(trials),
        "noise_ridden_out": count(noisy, lambda trial: trial.ending != "fault"),
        "sorted_despite_noise": count(noisy, lambda trial: trial.is_sorted),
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
        "hangs": sum("hangs" in trial.reason for trial in trials),
        "leaked_threads": sum(trial.leaked_threads for trial in trials),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="that of the first run")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    files = sorted(reference("scenes", "spaced").glob("*.yaml"))
    objects, trials = [item for file in files for item in load_scene(file).objects], []
    for seed in range(arguments.seed, arguments.seed + arguments.runs):
        chance, trouble = random.Random(seed), list(Trouble)[seed % len(Trouble)]
        scene = Scene(objects=[chance.choice(objects)])
        trials.append(run_trial(scene, trouble, round(chance.uniform(*MOMENTS), 3), seed))
        print(seed, json.dumps(dataclasses.asdict(trials[-1]), default=str), file=sys.stderr)
    report(summarise(trials), arguments.json)


if __name__ == "__main__":
    main()
