"""Fitting the slip detector to recordings, and scoring it on objects that it has not felt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.svm import SVC

from grasptree.config.calibration import SlipCalibration
from grasptree.config.cell import CellConfig
from grasptree.errors import InputError
from grasptree.formats.yaml import MAX_VALUES
from grasptree.robot.effectors.fingertips import STEPS_PER_FRAME
from grasptree.skills.touch.recording import Recording
from grasptree.skills.touch.slip import SlipModel
from grasptree.skills.touch.slip_features import TaxelActivity, VibrationAndShift, ages

_WINDOW, _FRAMES = 0.064, 9
_ARRAY_WINDOW = 0.5
"""Window in seconds for a tactile array with no force sensor, which is slow to show a slip."""
_MOST_FRAMES = 64
_LONGEST = 3600
_MOST_SLIPS, _MOST_RESTS = 3000, 12_000
"""The most training windows of each class. Rest varies more. The detector's cost grows with both.
"""
_MOST_NUMBERS = 0.95 * MAX_VALUES
"""The most numbers in a calibration that a cell can load. Beyond it, fewer windows are used."""
_MOST_SEARCHED = 1000
"""The most windows of each class used in the grid search."""
_MOST_SCORED = 20_000
_MOST_FOLDS = 8
_PENALTIES, _WIDTHS = (1.0, 4.0, 16.0), (0.1, 0.3, 0.9)
"""The grid: C, and gamma times the features' total variance."""


class _Windows(NamedTuple):
    features: np.ndarray
    slipping: np.ndarray
    objects: np.ndarray

    def where(self, chosen: np.ndarray) -> "_Windows":
        return _Windows(*(column[chosen] for column in self))


def with_layout(recordings: Sequence[Recording], config: CellConfig) -> list[Recording]:
    """Give recordings the taxel normals of the cell's matching fingertip, if they have forces."""
    for tip in config.fingertips.values():
        normals = tip.pad.normals
        if all(
            r.forces is not None and r.taxels.shape[-1] == normals.size // 3 for r in recordings
        ):
            return [recording._replace(normals=normals) for recording in recordings]
    return list(recordings)


def arrays_alone(recording: Recording) -> Recording:
    """What a fingertip with no force sensor would have recorded: a row for each new frame."""
    rows = np.flatnonzero(np.diff(recording.taxels, axis=0).any(axis=(1, 2))) + 1
    rows = np.arange(rows[0] % STEPS_PER_FRAME if len(rows) else 0, len(recording.times))
    kept = rows[::STEPS_PER_FRAME]
    times, taxels, slipping = (getattr(recording, k)[kept] for k in ("times", "taxels", "slipping"))
    return Recording(recording.object, times, taxels, slipping)


def train(
    recordings: Sequence[Recording], window: float | None, seed: int
) -> tuple[SlipCalibration, dict[str, float]]:
    """Return the calibration, and its scores from nested cross-validation grouped by object.

    The scores are those of `SlipModel`, which is what the reflex runs.
    """
    windows, window, frames = _windows_of(recordings, window)
    random, names = np.random.default_rng(seed), _feature_kind(recordings[0]).NAMES
    scored = windows.where(random.permutation(len(windows.slipping))[:_MOST_SCORED])
    verdicts = np.zeros(len(scored.slipping), bool)
    objects = np.unique(windows.objects)
    for fold in range(folds := min(len(objects), _MOST_FOLDS)):
        left_out = objects[fold::folds]
        others = windows.where(~np.isin(windows.objects, left_out))
        model = SlipModel(_calibration(others, names, window, frames, seed))
        tested = np.isin(scored.objects, left_out)
        verdicts[tested] = model.score(scored.features[tested]) > 0
    counts = {"windows": len(verdicts), "window": round(window, 3), "objects": len(objects)}
    calibration = _calibration(windows, names, window, frames, seed)
    return calibration, counts | scores(scored.slipping, verdicts)


def _windows_of(
    recordings: Sequence[Recording], window: float | None
) -> tuple[_Windows, float, int]:
    """The windows, with their length in seconds and in frames."""
    if len({recording.taxels.shape[-1] for recording in recordings}) != 1:
        raise InputError("the recordings should all have the same number of taxels.")
    if recordings[0].normals is not None:
        window, frames = window or _WINDOW, _FRAMES
    else:
        window = window or _ARRAY_WINDOW
        period = np.median(np.concatenate([[window], *(np.diff(r.times) for r in recordings)]))
        frames = min(int(window / period + 1e-6) + 1, _MOST_FRAMES)
        if frames < 3:
            raise InputError(
                f"a window of {window:g} s holds under 3 rows. Give a longer --window."
            )
        window = (frames - 1) * float(period) if frames < _MOST_FRAMES else window
    windows = _Windows(
        *map(np.concatenate, zip(*(_cut(r, window, frames) for r in recordings), strict=True))
    )
    for kind, chosen in (("slip", windows.slipping), ("rest", ~windows.slipping)):
        if len(set(windows.objects[chosen])) < 3:
            raise InputError(f"{kind} is needed of at least 3 objects, for {window:g} s or more.")
    return windows, window, frames


def _calibration(
    windows: _Windows, names: Sequence[str], window: float, frames: int, seed: int
) -> SlipCalibration:
    machine, means, scales = _fit(windows, names, np.random.default_rng(seed))
    return SlipCalibration(
        window=round(window, 6),
        frames=frames,
        features=list(names),
        means=means.tolist(),
        scales=scales.tolist(),
        gamma=float(machine.gamma),
        intercept=round(float(machine.intercept_[0]), 5),
        vectors=np.column_stack(
            [machine.dual_coef_[0].round(4), machine.support_vectors_.round(2)]
        ).tolist(),
    )


def scores(slipping: np.ndarray, verdicts: np.ndarray) -> dict[str, float]:
    sensitivity, specificity = verdicts[slipping].mean(), 1 - verdicts[~slipping].mean()
    return {
        "balanced_accuracy": round(float(sensitivity + specificity) / 2, 4),
        "sensitivity": round(float(sensitivity), 4),
        "specificity": round(float(specificity), 4),
    }


def _feature_kind(recording: Recording) -> VibrationAndShift | TaxelActivity:
    if recording.normals is None:
        return TaxelActivity(recording.taxels.shape[-1])
    return VibrationAndShift(recording.normals)


def _cut(recording: Recording, window: float, frames: int) -> _Windows:
    """Cut a recording into causal windows, one frame apart, each labelled as at its end."""
    times, describe = recording.times, _feature_kind(recording)
    changes = np.flatnonzero(np.diff(recording.taxels, axis=0).any(axis=(1, 2)))
    first = times[changes[0] + 1] if len(changes) else times[0]
    if times[-1] - times[0] > _LONGEST:
        raise InputError(f"a recording of {recording.object} lasts over an hour. Give seconds.")
    moments = np.arange(first + window, times[-1] + 1e-6, window / (frames - 1))
    ends = np.searchsorted(times, moments + 1e-6, "right") - 1
    ends = ends[moments - times[ends] < window]  # A pause in the recording gives no windows.
    features, labels = [np.zeros((0, len(describe.NAMES)))], [np.zeros(0, bool)]
    for start in range(0, len(ends), 1000):
        some = ends[start : start + 1000]
        image_rows, force_rows = (
            np.searchsorted(times, times[some, None] - each + 1e-6, "right") - 1
            for each in ages(window, frames)
        )
        forces = None if recording.forces is None else recording.forces[force_rows].swapaxes(1, 2)
        described = describe(recording.taxels[image_rows].swapaxes(1, 2), forces)
        features.append(described.reshape(-1, described.shape[-1]))
        labels.append(recording.slipping[some].repeat(described.shape[1]))
    slipping = np.concatenate(labels)
    return _Windows(np.concatenate(features), slipping, np.full(len(slipping), recording.object))


def _fit(
    windows: _Windows, names: Sequence[str], random: np.random.Generator
) -> tuple[SVC, np.ndarray, np.ndarray]:
    """Fit an SVM with the grid's best parameters. Return it, and its features' means and scales."""
    slips, rests = (
        random.permutation(np.flatnonzero(windows.slipping == s)) for s in (True, False)
    )
    few = windows.where(np.concatenate([slips[:_MOST_SEARCHED], rests[:_MOST_SEARCHED]]))
    means, scales = few.features.mean(axis=0).round(5), _scales(few.features, names)
    penalty, gamma = _search(few._replace(features=(few.features - means) / scales))
    slips, rests = slips[:_MOST_SLIPS], rests[:_MOST_RESTS]
    while True:
        many = windows.where(np.concatenate([slips, rests]))
        each = penalty * len(few.slipping) / len(many.slipping)  # C is a penalty for each window.
        machine = SVC(class_weight="balanced", C=each, gamma=gamma)
        machine.fit((many.features - means) / scales, many.slipping)
        if (len(machine.support_) + 4) * (len(names) + 2) < _MOST_NUMBERS or len(many.objects) < 9:
            return machine, means, scales
        slips, rests = (some[: len(some) * 2 // 3 + 1] for some in (slips, rests))


def _search(windows: _Windows) -> tuple[float, float]:
    """The C and gamma that score best on held-out objects."""
    points, slipping, objects = windows
    variance = max(points.var(axis=0).sum(), 1e-9)
    gammas = [float(f"{width / variance:.3g}") for width in _WIDTHS]
    splits = GroupKFold(min(3, len(set(objects)))).split(points, groups=objects)
    usable = [split for split in splits if all(len(set(slipping[part])) == 2 for part in split)]
    if not usable:  # No object has both classes, so the grid cannot be judged.
        return _PENALTIES[1], gammas[1]
    machine, grid = SVC(class_weight="balanced"), {"C": _PENALTIES, "gamma": gammas}
    search = GridSearchCV(machine, grid, scoring="balanced_accuracy", cv=usable, refit=False)
    best = search.fit(points, slipping).best_params_
    return best["C"], best["gamma"]


def _scales(features: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Feature scales. Taxels share their family's, so a nearly constant one is not magnified."""
    scales = features.std(axis=0)
    if tuple(names) != VibrationAndShift.NAMES:
        families = scales.reshape(len(TaxelActivity.FAMILIES), -1)
        shared = np.sqrt((families**2).mean(axis=1)) / list(TaxelActivity.FAMILIES.values())
        scales = shared.repeat(families.shape[1])
    return np.maximum(scales.round(5), 1e-5)
