"""Fitting the slip detector to recordings, and scoring it on objects that it has not felt."""

import itertools
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.svm import SVC

from grasptree.calibration.slip_variants import made_up_holds
from grasptree.calibration.slip_windows import Windows, cut, feature_kind, joined, windows_of
from grasptree.config.calibration import SlipCalibration
from grasptree.formats.yaml import MAX_VALUES
from grasptree.skills.touch.array_features import ArrayChange
from grasptree.skills.touch.recording import Recording
from grasptree.skills.touch.slip import SlipModel

_MOST_WINDOWS, _MOST_ARRAY_WINDOWS = (4000, 12_000), (2000, 2000)
"""The most training windows of slip and of rest, which varies more. The detector's cost grows with
both, and with the number of features, of which an array alone has more."""
_MOST_NUMBERS = 0.95 * MAX_VALUES
"""The most numbers in a calibration that a cell can load. Beyond it, fewer windows are used."""
_MOST_SEARCHED = 1000
"""The most windows of each class used in the grid search."""
_MOST_SCORED = 20_000
_MOST_FOLDS = 8
_GRID = (4.0, 0.03), (16.0, 0.03), (1.0, 0.3), (4.0, 0.3), (4.0, 1.2)
"""Pairs of C, and gamma times the features' total variance. The last is the default."""
_DOUBTFUL = 0.7
"""A grip that merely nears its limit on a smooth surface often scores above 0, but seldom this."""
_CAUTION = 0.2
"""Added to every score, whose margin is 1. On new objects a machine misses more slip than rest."""


def _thinned(windows: Windows) -> Windows:
    """With few of its slips. Recorded ones are rare, and made-up ones must not outnumber them."""
    return windows.where(~windows.slipping | (np.arange(len(windows.slipping)) % 8 == 0))


def train(
    recordings: Sequence[Recording], window: float | None, seed: int
) -> tuple[SlipCalibration, dict[str, float]]:
    """Return the calibration, and its scores from nested cross-validation grouped by object.

    The scores are those of `SlipModel`, which is what the reflex runs.
    """
    trainer = Trainer(recordings, window, seed)
    windows, random = trainer.windows, np.random.default_rng(seed)
    scored = windows.where(random.permutation(len(windows.slipping))[:_MOST_SCORED])
    verdicts = np.zeros(len(scored.slipping), bool)
    objects = np.unique(windows.objects)
    for fold in range(folds := min(len(objects), _MOST_FOLDS)):
        left_out = objects[fold::folds]
        model = SlipModel(trainer.fit(left_out), trainer.names)
        tested = np.isin(scored.objects, left_out)
        verdicts[tested] = model.score(scored.features[tested]) > 0
    counts = {"windows": len(verdicts), "window": round(trainer.window, 3), "objects": len(objects)}
    return trainer.fit(), counts | scores(scored.slipping, verdicts)


class Trainer:
    """Recordings that are cut into windows once, and then fitted as often as is wanted."""

    def __init__(self, recordings: Sequence[Recording], window: float | None, seed: int) -> None:
        self.windows, self.window, self._frames = windows_of(recordings, window)
        self.names = feature_kind(recordings[0], self.window).NAMES
        self._most = _MOST_ARRAY_WINDOWS if recordings[0].normals is None else _MOST_WINDOWS
        self._seed, random = seed, np.random.default_rng(seed)
        made_up = (hold for each in recordings for hold in made_up_holds(each, random))
        parts = (cut(each, self.window, self._frames) for each in made_up)
        self._taught = joined([self.windows, *map(_thinned, parts)])

    def fit(self, left_out: Iterable[str] = (), ignored: Collection[str] = ()) -> SlipCalibration:
        """A calibration from all but those objects, and on all but those features."""
        windows = self._taught.where(~np.isin(self._taught.objects, list(left_out)))
        # What compares fingertips is constant in recordings of one, and would not be in a hand.
        is_used = np.ptp(windows.features, axis=0) > 1e-9
        is_used |= np.isin(_families(self.names), list(ArrayChange.FAMILIES))
        is_used &= [name not in ignored for name in self.names]
        names = list(itertools.compress(self.names, is_used))
        windows = windows._replace(features=windows.features[:, is_used])
        machine, means, scales = _fit(windows, names, self._most, np.random.default_rng(self._seed))
        return SlipCalibration(
            window=round(self.window, 6),
            frames=self._frames,
            features=names,
            means=means.tolist(),
            scales=scales.tolist(),
            gamma=float(machine.gamma),
            intercept=round(float(machine.intercept_[0]) + _CAUTION, 5),
            doubtful=_DOUBTFUL,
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


def _fit(
    windows: Windows, names: Sequence[str], most: tuple[int, int], random: np.random.Generator
) -> tuple[SVC, np.ndarray, np.ndarray]:
    """Fit an SVM with the grid's best parameters. Return it, and its features' means and scales."""
    slips, rests = (
        random.permutation(np.flatnonzero(windows.slipping == s)) for s in (True, False)
    )
    few = windows.where(np.concatenate([slips[:_MOST_SEARCHED], rests[:_MOST_SEARCHED]]))
    means, scales = few.features.mean(axis=0).round(5), _scales(few.features, names)
    penalty, gamma = _search(few._replace(features=(few.features - means) / scales))
    slips, rests = slips[: most[0]], rests[: most[1]]
    while True:
        many = windows.where(np.concatenate([slips, rests]))
        # C is a penalty for each window, and further windows partly repeat their neighbours.
        each = penalty * (len(few.slipping) / len(many.slipping)) ** 0.5
        machine = SVC(class_weight="balanced", C=each, gamma=gamma)
        machine.fit((many.features - means) / scales, many.slipping)
        if (len(machine.support_) + 4) * (len(names) + 2) < _MOST_NUMBERS or len(many.objects) < 9:
            return machine, means, scales
        slips, rests = (some[: len(some) * 2 // 3 + 1] for some in (slips, rests))


def _search(windows: Windows) -> tuple[float, float]:
    """The C and gamma that score best on held-out objects."""
    points, slipping, objects = windows
    variance = max(points.var(axis=0).sum(), 1e-9)
    pairs = [(penalty, float(f"{width / variance:.3g}")) for penalty, width in _GRID]
    splits = GroupKFold(min(3, len(set(objects)))).split(points, groups=objects)
    usable = [split for split in splits if all(len(set(slipping[part])) == 2 for part in split)]
    if not usable:  # No object has both classes, so the grid cannot be judged.
        return pairs[-1]
    machine, grid = SVC(class_weight="balanced"), [{"C": [c], "gamma": [g]} for c, g in pairs]
    search = GridSearchCV(machine, grid, scoring="balanced_accuracy", cv=usable, refit=False)
    best = search.fit(points, slipping).best_params_
    return best["C"], best["gamma"]


def _scales(features: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Feature scales. Taxels share their family's, so a nearly constant one is not magnified."""
    scales, families = features.std(axis=0), _families(names)
    for family, weight in ArrayChange.FAMILIES.items():
        if (is_member := families == family).any():
            scales[is_member] = np.sqrt((scales[is_member] ** 2).mean()) / weight
    return np.maximum(scales.round(5), 1e-5)


def _families(names: Sequence[str]) -> np.ndarray:
    """Each name without its last word, which for a taxel's feature is the taxel's number."""
    return np.array([name.rpartition("_")[0] for name in names])
