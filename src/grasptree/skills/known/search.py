"""Finding a model's pose: many hypotheses, pruned and refined in stages."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from grasptree.geometry import inverse, transform, unit
from grasptree.skills.known.check import Evidence, check
from grasptree.skills.known.fpfh import consensus_poses
from grasptree.skills.known.icp import align, place
from grasptree.skills.known.model import Model
from grasptree.skills.known.open3d_poses import registered_poses
from grasptree.skills.known.scene import Scene


class Match(NamedTuple):
    evidence: Evidence
    pose: np.ndarray


def search(
    model: Model, scene: Scene, methods: Collection[str], random: np.random.Generator
) -> list[Match]:
    """Return a few scored poses, best first. Effort grows with the scene's size, up to tenfold."""
    keys, step = scene.keys, model.keypoints.spacing
    effort = min(max(len(keys) // len(model.keypoints), 1), 10)
    guesses = []
    if "fpfh" in methods:
        poses = consensus_poses(model.keypoints, keys, model.diameter, 20_000 * effort, random)
        guesses.append(_distinct(model, poses, 1.5 * step, 30 * effort))
    if "pairs" in methods:
        voters = random.permutation(len(keys))[: min(max(len(keys) // 2, 150), 6000)]
        poses = _by_turns(model, model.pair_table.poses(keys, voters))
        guesses.append(_distinct(model, poses, 1.5 * step, 90 * effort))
    refined = (
        _best_of(model, scene, np.concatenate(guesses), effort, random)
        if any(map(len, guesses))
        else []
    )
    if "open3d" in methods:
        refined += registered_poses(model.surface, scene.surface, model.diameter, random)
    matches = [Match(check(model, scene, pose), pose) for pose in refined]
    return sorted(matches, key=lambda match: -match.evidence.score)


def _best_of(
    model: Model, scene: Scene, guesses: np.ndarray, effort: int, random: np.random.Generator
) -> list[np.ndarray]:
    """The few best of many guesses, refined."""
    poses, step = _settle(model, scene, guesses, random), model.keypoints.spacing
    poses = _distinct(model, _by_turns(model, poses), step, 10 * effort)
    if effort > 1:
        poses = poses[np.argsort([-check(model, scene, pose, 200).score for pose in poses])]
    return [_refine(model, scene, pose, random) for pose in poses[: 6 + effort]]


def _by_turns(model: Model, poses: np.ndarray) -> np.ndarray:
    """Demote poses in a region that has better ones, so that no large surface takes every slot."""
    places = np.floor((poses[:, :3, :3] @ model.centre + poses[:, :3, 3]) / (0.7 * model.diameter))
    turns, taken = [], Counter[tuple[float, ...]]()
    for spot in map(tuple, places.tolist()):
        taken[spot] += 1
        turns.append(taken[spot])
    return poses[np.argsort((np.arange(len(poses)) + 10) * turns, kind="stable")]


def _distinct(model: Model, poses: np.ndarray, apart: float, most: int) -> np.ndarray:
    """Non-maximum suppression: the first `most` poses that differ by about `apart` metres."""
    extremes = model.points[[*model.points.argmin(axis=0), *model.points.argmax(axis=0)]]
    marks = place(extremes, extremes, poses[: 3 * most])[0].reshape(-1, 18)
    squares = (marks * marks).sum(axis=1)
    alike = squares + squares[:, None] - 2 * marks @ marks.T < 4 * apart**2
    left, kept = np.ones(len(marks), bool), list[int]()
    for index in range(len(marks)):
        if left[index]:
            kept.append(index)
            left &= ~alike[index]
    return poses[kept[:most]]


def _settle(
    model: Model, scene: Scene, poses: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """The poses after a little ICP with a few of the model's points, the best first."""
    keys = model.keypoints[random.permutation(len(model.keypoints))]
    step, eyes = max(keys.spacing, scene.keys.spacing), np.array([s.eye for s in scene.sights])
    towards_eyes = unit((eyes - poses[:, None, :3, 3]) @ poses[:, :3, :3] - model.centre)
    facing = (towards_eyes @ keys.normals.T).max(axis=1) > 0.25
    chosen = np.argsort(~facing, axis=1, kind="stable")[:, :100]
    points, normals = keys.points[chosen], keys.normals[chosen]
    poses = align(points, normals, scene.keys, poses, step * np.array([2, 2, 1.5, 1.5, 1.2]))

    moved, turned = (each.reshape(-1, 3) for each in place(points, normals, poses))
    matches = scene.keys.nearest(moved, turned, step, 0.7)
    gaps = ((scene.keys.points[matches] - moved) * turned).sum(axis=1) / (0.8 * step)
    absent = np.all([~(sight.beyond(moved) < step) for sight in scene.sights], axis=0)
    fits = np.where(matches < 0, -1.0 * absent, np.maximum(1 - gaps**2, 0))
    return poses[np.argsort(-fits.reshape(len(poses), -1).mean(axis=1), kind="stable")]


def _refine(
    model: Model, scene: Scene, pose: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """ICP from the scene's points to the model, so that its hidden parts do not pull."""
    centre, step = transform(pose, model.centre), model.keypoints.spacing
    near = scene.surface.grid.around(centre[None], 0.7 * model.diameter).indices
    seen, scene_in_model = scene.surface[random.permutation(near)[:6000]], inverse(pose)
    seen = seen[model.keypoints.grid.nearest(transform(scene_in_model, seen.points), 2 * step) >= 0]
    if not len(seen):
        return pose
    last = max(1.5 * scene.tolerance_at(centre), 1.2 * model.surface.spacing)
    radii = np.geomspace(max(1.2 * step, last), last, 4).repeat(2)
    points, normals = seen.points[None, :600], seen.normals[None, :600]
    return inverse(align(points, normals, model.surface, scene_in_model[None], radii)[0])
