"""The slip detector against the referee, on made-up objects that it was not trained on, and the
time that a control step takes with the reflex on."""

import argparse
import time

import numpy as np
from _common import report

from grasptree.calibration.slip_training import scores
from grasptree.calibration.slip_trials import SLIPPING_SPEED, collect_slips
from grasptree.config.calibration import SlipCalibration, load_calibration
from grasptree.config.cell import load_cell
from grasptree.config.schema import SHIPPED
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.robot import Robot
from grasptree.robot.effectors.fingertips import STEPS_PER_FRAME
from grasptree.skills.touch.slip import SlipDetector
from grasptree.testing import Bench

PERIOD = 0.003
"""Of the Allegro hand's loop."""
CALM, LONGEST_DELAY = 0.1, 0.2
"""Seconds of rest before a slip counts as a new one, and within which it must be found."""


def judge(calibration, recording):
    """For each new frame: its time, the speed under each fingertip, and the detector's verdict."""
    normals = [recording.normals] * recording.taxels.shape[1]
    detector = SlipDetector(calibration, normals, CONTROL_PERIOD, CONTROL_PERIOD * STEPS_PER_FRAME)
    first = np.diff(recording.taxels, axis=0).any(axis=(1, 2)).argmax() + 1
    is_frame = np.arange(len(recording.times)) % STEPS_PER_FRAME == first % STEPS_PER_FRAME
    readings = zip(recording.forces, recording.taxels, is_frame, strict=True)
    verdicts = np.array([detector.step(f, taxels if new else None) for f, taxels, new in readings])
    scored = is_frame & (recording.times > recording.times[0] + calibration.window)
    return recording.times[scored], recording.speeds[scored], verdicts[scored]


def delays(times, slipping, verdicts):
    """From the start of each slip to the first verdict of slip. One that is missed is infinite."""
    last = -np.inf
    for index in np.flatnonzero(slipping):
        if times[index] - last > CALM:
            found = times[verdicts & (times >= times[index])] - times[index]
            yield found[0] if len(found) and found[0] <= LONGEST_DELAY else np.inf
        last = times[index]


def detection(calibration, trials):
    judged = [
        (name, *judge(calibration, stage)) for trial in trials for name, stage in trial.items()
    ]
    stages = np.concatenate([[name] * len(times) for name, times, _, _ in judged])
    most = np.concatenate([np.median(speeds, axis=1) for _, _, speeds, _ in judged])
    fastest = np.concatenate([speeds.max(axis=1) for _, _, speeds, _ in judged])
    verdicts, slipping = np.concatenate([each[3] for each in judged]), most > SLIPPING_SPEED
    waits = np.array(
        [
            delay
            for _, times, speeds, found in judged
            for delay in delays(times, np.median(speeds, axis=1) > SLIPPING_SPEED, found)
        ]
    )
    is_clear = (most < SLIPPING_SPEED / 2) | (most > 2 * SLIPPING_SPEED)
    return {
        "objects": len(trials),
        "frames": len(verdicts),
        **scores(slipping, verdicts),
        "slips": len(waits),
        "slips_missed": int(np.isinf(waits).sum()),
        "delay_median_ms": round(1000 * float(np.median(waits))),
        "false_alarms_while_shaken": round(verdicts[(stages == "shaken") & ~slipping].mean(), 4),
        "without_speeds_within_a_factor_of_two": scores(slipping[is_clear], verdicts[is_clear]),
        "if_any_one_fingertip_counts": scores(fastest > SLIPPING_SPEED, verdicts),
    }


def control_step(cell):
    """Through all of `shake` and `pour`. The simulated sensors' work is counted too."""
    seconds = []
    for tree in ("shake", "pour"):
        with Bench(cell, scene=SHIPPED / "scenes" / f"{tree}.yaml") as bench:
            robot = Robot.of(bench.cell)

            def time_the_grip(event, robot=robot):
                if str(event).endswith(("PickUp start", "lift start")):
                    robot.hand.grip.step = timed(robot.hand.grip.step, seconds)

            bench.cell.clock.listeners.append(time_the_grip)
            assert bench.run(tree).status == "SUCCESS"
    median, high = np.quantile(seconds, [0.5, 0.99]) / PERIOD
    return {"steps": len(seconds), "share_median": round(median, 3), "share_p99": round(high, 3)}


def timed(step, seconds):
    def step_and_note(now):
        start = time.perf_counter()
        step(now)
        seconds.append(time.perf_counter() - start)

    return step_and_note


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell", default="sim")
    parser.add_argument("--objects", type=int, default=30, help="0 times the control step only")
    parser.add_argument("--seed", type=int, default=0, help="the shipped models are from 1000")
    parser.add_argument("--conditions", default="ideal", help="real, or parts of it")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    figures = {"control_step": control_step(arguments.cell)}
    if arguments.objects:
        config, conditions = load_cell(arguments.cell), [arguments.conditions]
        trials = collect_slips(config, arguments.objects, arguments.seed, conditions)
        trials = [trial for trial in trials if trial]
        figures["detection"] = detection(config.slip, trials)
        model = next(iter(config.fingertips.values())).tactile.model
        alone = load_calibration(SlipCalibration, f"{model}-alone")
        figures["by_arrays_alone"] = detection(alone, trials)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
