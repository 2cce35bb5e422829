"""Poses from votes of point pairs (Drost, Ulrich, Navab and Ilic, 2010).

Two points with their normals have a distance and three angles. A pair in the scene votes for
every like pair on the model: for its first point, and for the turn about that point's normal
that lays one pair on the other. No vote needs a whole neighbourhood, so clutter does little harm.
"""

import math
from typing import NamedTuple

import numpy as np

from grasptree.geometry import unit
from grasptree.jit import compiled
from grasptree.skills.known.grid import Grid, Neighbours, sort_into_buckets
from grasptree.skills.known.surface import Surface

_ANGLES = 13
"""Bins in half a turn. With an odd number, the right angles of boxes lie in the middle of one."""
_TURNS = 32
_FULLEST = 250
"""The most pairs kept per feature. Commoner features, as on a plane, are subsampled."""
_ANGLE_OF_COSINE = (np.arccos(np.linspace(-1, 1, 2049)) / np.pi * (_ANGLES - 1e-9)).astype(np.int64)


class _Pairs(NamedTuple):
    features: np.ndarray
    turns: np.ndarray
    """The angle of the second point about the first point's normal, in bins."""


class PairTable:
    """All pairs of a model's points, by their feature."""

    def __init__(self, model: Surface, diameter: float) -> None:
        self._model, self._frames, self._reach = model, _frames(model.normals), diameter
        count = len(model)
        everyone = np.tile(np.arange(count, dtype=np.int32), count)
        neighbours = Neighbours(np.arange(count + 1) * count, everyone)
        features, turns = self._describe(model, np.arange(count), neighbours)
        buckets = (int(diameter / model.spacing) + 2) * _ANGLES**3
        starts, order = sort_into_buckets(features, buckets)
        sizes = np.diff(starts)
        kept = np.minimum(sizes, _FULLEST)
        kept[: _ANGLES**3] = 0  # The angles of the nearest pairs are noise.
        self._starts = np.append(0, kept.cumsum())
        bucket = np.repeat(np.arange(buckets), kept)
        within = (np.arange(len(bucket)) - self._starts[bucket]) * sizes[bucket] // kept[bucket]
        pairs = order[starts[bucket] + within]
        self._entries = (pairs // count * _TURNS + turns[pairs]).astype(np.int32)

    def poses(self, scene: Surface, voters: np.ndarray) -> np.ndarray:
        """The pose with the most votes for each scene point in `voters`, best first."""
        # Far pairs are seldom on one object, and the most numerous.
        reach = 0.75 * self._reach
        neighbours = Grid(scene.points, reach / 3).around(scene.points[voters], reach)
        pairs = self._describe(scene, voters, neighbours)
        best, votes = np.zeros((2, len(voters)), np.int64)
        tally = np.zeros(len(self._model) * _TURNS, np.int32)
        cast = np.zeros(len(self._starts), np.int64)
        vote(self._starts, self._entries, neighbours.starts, pairs, tally, cast, best, votes)

        order = np.argsort(-votes, kind="stable")[: np.count_nonzero(votes)]
        voters, (matches, turns) = voters[order], np.divmod(best[order], _TURNS)
        cosine, sine = (f(turns * 2 * np.pi / _TURNS)[:, None] for f in (np.cos, np.sin))
        x, y, z = _frames(scene.normals[voters]).transpose(1, 0, 2)
        turned = np.stack([cosine * x + sine * y, cosine * y - sine * x, z], axis=2)
        poses = np.tile(np.eye(4), (len(voters), 1, 1))
        poses[:, :3, :3] = rotations = turned @ self._frames[matches]
        matched = np.einsum("hij,hj->hi", rotations, self._model.points[matches])
        poses[:, :3, 3] = scene.points[voters] - matched
        return poses

    def _describe(self, surface: Surface, firsts: np.ndarray, seconds: Neighbours) -> _Pairs:
        pairs = _Pairs(np.empty(len(seconds.indices), np.int64), np.empty_like(seconds.indices))
        frames, step = _frames(surface.normals[firsts]), self._model.spacing
        farthest = int(self._reach / step) + 1
        points, normals = surface.points, surface.normals
        describe(points, normals, firsts, frames, seconds, step, farthest, pairs)
        return pairs


def _frames(normals: np.ndarray) -> np.ndarray:
    """For each normal, rows x, y and z of a frame that has it for z."""
    x = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    return np.stack([x, np.cross(normals, x), normals], axis=1)


@compiled
def _angle(cosine: float) -> int:
    return _ANGLE_OF_COSINE[min(max(int(1024 * cosine + 1024.5), 0), 2048)]


@compiled
def describe(
    points: np.ndarray,
    normals: np.ndarray,
    firsts: np.ndarray,
    frames: np.ndarray,
    seconds: Neighbours,
    step: float,
    farthest: int,
    pairs: _Pairs,
) -> None:
    (starts, indices), (features, turns) = seconds, pairs
    for row in range(len(firsts)):
        i = firsts[row]
        for k in range(starts[row], starts[row + 1]):
            j = indices[k]
            x, y = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
            z = points[j, 2] - points[i, 2]
            nx, ny, nz = normals[j, 0], normals[j, 1], normals[j, 2]
            length = (x * x + y * y + z * z) ** 0.5 + 1e-12
            u = frames[row, 0, 0] * x + frames[row, 0, 1] * y + frames[row, 0, 2] * z
            v = frames[row, 1, 0] * x + frames[row, 1, 1] * y + frames[row, 1, 2] * z
            w = frames[row, 2, 0] * x + frames[row, 2, 1] * y + frames[row, 2, 2] * z
            between = normals[i, 0] * nx + normals[i, 1] * ny + normals[i, 2] * nz
            feature = min(int(length / step), farthest) * _ANGLES + _angle(w / length)
            feature = feature * _ANGLES + _angle((nx * x + ny * y + nz * z) / length)
            features[k] = feature * _ANGLES + _angle(between)
            turns[k] = int((math.atan2(v, u) / (2 * math.pi) + 1) * _TURNS) % _TURNS


@compiled
def vote(
    buckets: np.ndarray,
    entries: np.ndarray,
    starts: np.ndarray,
    pairs: _Pairs,
    tally: np.ndarray,
    cast: np.ndarray,
    best: np.ndarray,
    votes: np.ndarray,
) -> None:
    """`cast` has a bit for each turn of each feature, so that like pairs vote only once."""
    features, turns = pairs
    last = _TURNS - 1
    for voter in range(len(best)):
        for k in range(starts[voter], starts[voter + 1]):
            feature, turn = features[k], turns[k]
            if not cast[feature] >> turn & 1:
                cast[feature] |= 1 << turn
                for index in range(buckets[feature], buckets[feature + 1]):
                    entry = entries[index]
                    tally[(entry & ~last) | ((turn - entry) & last)] += 1
        for k in range(starts[voter], starts[voter + 1]):
            cast[features[k]] = 0
        most = 0
        for cell in range(len(tally)):
            if 4 * tally[cell] > most:  # Rounding spreads a turn's votes over its neighbours.
                point = cell & ~last
                beside = tally[point | ((cell + 1) & last)] + tally[point | ((cell - 1) & last)]
                if 2 * tally[cell] + beside > most:
                    most, best[voter] = 2 * tally[cell] + beside, cell
        votes[voter] = most
        for cell in range(len(tally)):
            tally[cell] = 0
