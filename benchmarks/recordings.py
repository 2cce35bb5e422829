"""The features of slip and stiffness on real sensors' recordings."""

import argparse

import numpy as np
from _common import reference, report
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from grasptree.calibration.csv_recordings import read_slips
from grasptree.calibration.slip_training import Trainer, scores
from grasptree.skills.touch.array_features import ArrayChange
from grasptree.skills.touch.image_shift import TaxelLayout
from grasptree.skills.touch.slip import SlipDetector
from grasptree.skills.touch.stiffness import features_of_curve

BIOTAC_RATE, BIOTAC_WINDOW = 92, 0.1
WEISS_LAG = 4
"""Frames between the two images: an eighth of a second."""


def verdicts_on(recording, calibration):
    """The reflex's own detector, given one frame after another, from its first full window."""
    no_layout, no_force = np.zeros((recording.taxels.shape[-1], 3)), np.zeros((1, 3))
    detector = SlipDetector(calibration, [no_layout], 1 / BIOTAC_RATE, 1 / BIOTAC_RATE)
    return [detector.step(no_force, frame) for frame in recording.taxels][calibration.frames - 1 :]


def biotac():
    """Each object in turn is judged by a detector that was trained on the other seven."""
    recordings = read_slips(reference("data", "tactile", "biotac_slip_direction"), BIOTAC_RATE)
    trainer, figures = Trainer(recordings, BIOTAC_WINDOW, 1000), {}
    for name, ignored in ("window_alone", ArrayChange.RUNNING_MEANS), ("with_running_means", ()):
        slipping, verdicts = [], []
        for left_out in sorted({recording.object for recording in recordings}):
            calibration = trainer.fit([left_out], ignored)
            for recording in (each for each in recordings if each.object == left_out):
                verdicts += verdicts_on(recording, calibration)
                slipping += [*recording.slipping[calibration.frames - 1 :]]
        figures[name] = {"frames": len(verdicts), **scores(np.array(slipping), np.array(verdicts))}
    return figures


def weiss_shifts(name, method):
    """For each frame, the mean shift of the pads that are pressed in both images, in taxels."""
    pads = np.load(reference("data", "tactile", "weiss_sdh_slip", f"{name}.npz"))
    shifts, pressed = [], []
    for pad in (pads[f"pad{index}"].astype(float) for index in range(6)):
        layout, images = TaxelLayout(np.argwhere(np.ones(pad.shape[1:]))), pad.reshape(len(pad), -1)
        before, after = images[:-WEISS_LAG], images[WEISS_LAG:]
        shifts.append(getattr(layout, method)(before, after))
        pressed.append(before.any(axis=1) & after.any(axis=1))
    counts = np.sum(pressed, axis=0)
    sums = (np.array(shifts) * np.array(pressed)[..., None]).sum(axis=0)
    return sums[counts > 0] / counts[counts > 0, None]


def weiss():
    """A recording has one label, though a slip fills only part of it."""
    figures = {}
    for method in ("centroid_shift", "peak_shift"):
        shifts = {n: weiss_shifts(n, method) for n in ("no_slippage", "slip_down", "slip_up")}
        still, *sliding = (np.linalg.norm(each, axis=1) for each in shifts.values())
        sizes = np.concatenate([still, *sliding])
        figures[method] = {
            "area_under_roc": round(roc_auc_score(np.arange(len(sizes)) >= len(still), sizes), 3),
            "travel_along_the_pad": {
                name: round(each[:, 0].sum() / WEISS_LAG, 2) for name, each in shifts.items()
            },
        }
    return figures


def jaco():
    """There is no true stiffness, so this asks how well the features tell the objects apart."""
    data = np.load(reference("data", "tactile", "jaco_optoforce_squeeze", "squeezes.npz"))
    forces = np.linalg.norm(data["force"] - data["force"][:, :1], axis=3).mean(axis=2)
    travels = data["finger_position"].mean(axis=2)
    felt = [features_of_curve(*curve) for curve in zip(forces, travels, strict=True)]
    names = data["class_names"][data["label"]][[each is not None for each in felt]]
    features = np.log([(each.slope, each.steady_force) for each in felt if each])
    slopes = {name: np.exp(np.median(features[names == name, 0])) for name in map(str, set(names))}
    named = cross_val_score(
        KNeighborsClassifier(5), features / features.std(axis=0), names, cv=LeaveOneOut()
    )
    return {
        "squeezes": len(names),
        "objects": len(slopes),
        "named_right": round(named.mean(), 3),
        "named_right_by_chance": round(max((names == name).mean() for name in slopes), 3),
        "median_slopes": {name: round(slopes[name], 3) for name in sorted(slopes, key=slopes.get)},
    }


def main():
    parts = {"biotac": biotac, "weiss": weiss, "jaco": jaco}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    chosen = [arguments.only] if arguments.only else parts
    report({name: parts[name]() for name in chosen}, arguments.json)


if __name__ == "__main__":
    main()
