"""Segmentation of real Kinect scenes: overlap F, the time beside a plain Open3D pipeline, and
how time and memory grow with ten times the points."""

import argparse
import json
import statistics
import time
import tracemalloc
from collections import defaultdict

import numpy as np
from _common import reference, report
from PIL import Image
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from grasptree.libraries import import_open3d
from grasptree.skills import SegmentSettings, read_cloud, segment


def baseline(open3d, points):
    """5 mm voxels, a RANSAC plane at 10 mm, DBSCAN at 12 mm, and labels back to all points.

    Only the points off the plane look for their voxel: for all of them, that alone takes twice
    as long as the rest.
    """
    valid = np.flatnonzero(points[:, 2] > 0)
    cloud = points.take(valid, axis=0)
    voxels = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(cloud))
    voxels = voxels.voxel_down_sample(0.005)
    plane, on_table = voxels.segment_plane(0.01, 3, 200)
    rest = voxels.select_by_index(on_table, invert=True)
    clusters = np.append(np.asarray(rest.cluster_dbscan(0.012, 5)) + 1, 0)
    off = np.flatnonzero(np.abs(cloud @ plane[:3] + plane[3]) > 0.01)
    tree = cKDTree(np.asarray(rest.points), balanced_tree=False)
    labels = np.zeros(len(points), int)
    labels[valid[off]] = clusters[tree.query(cloud[off], distance_upper_bound=0.009)[1]]
    return labels


def overlap_f(predicted, true):
    """Objects are matched one to one by F. Then: twice their overlap, over all object points."""
    overlaps = np.zeros((predicted.max() + 1, true.max() + 1))
    np.add.at(overlaps, (predicted, true), 1)
    sizes = overlaps.sum(axis=1)[1:, None] + overlaps.sum(axis=0)[None, 1:]
    matches = linear_sum_assignment(overlaps[1:, 1:] / np.maximum(sizes, 1), maximize=True)
    return 2 * overlaps[1:, 1:][matches].sum() / ((predicted > 0).sum() + (true > 0).sum())


def true_labels(path):
    parts = np.asarray(Image.open(path)).ravel().astype(int)
    return np.where(parts >= 20, parts // 10 - 1, 0)


def denser(points):
    """A cloud, and the same with ten points in each pixel."""
    points = points[points[:, 2] > 0]
    more = points.repeat(10, axis=0)
    more[:, :2] += np.random.default_rng(0).uniform(-0.5, 0.5, (len(more), 2)) * more[:, 2:] / 525
    return points, more


def wider(points):
    """A slice of a cloud, and ten of them in a ring round the camera: ten times the objects."""
    points, up = points[points[:, 2] > 0], segment(points).table[:3]
    right = np.cross([0, 0, 1], up)
    points = points[np.abs(np.arctan2(points @ right, points @ np.cross(up, right))) < np.pi / 10]
    turns = [Rotation.from_rotvec(up * step * np.pi / 5) for step in range(10)]
    return points, np.concatenate([turn.apply(points) for turn in turns])


def growth(few, many):
    """The ratios of processor time and of peak memory.

    The small cloud runs ten times for each run of the large one, so both meet the same disturbance.
    """
    seconds, peaks = np.zeros(2), []
    for index, points, runs in [(0, few, 10), (1, many, 1)] * 5:
        start = time.process_time()
        for _ in range(runs):
            segment(points)
        seconds[index] += (time.process_time() - start) / runs
    for points in (few, many):
        tracemalloc.start()
        segment(points)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return {"time": round(seconds[1] / seconds[0], 1), "memory": round(peaks[1] / peaks[0], 1)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    folder, open3d = reference("data", "tabletop", "mosd"), import_open3d()
    scenes = json.loads((folder / "index.json").read_text())["scenes"]
    timed = {"ours": lambda p: segment(p).labels, "baseline": lambda p: baseline(open3d, p)}
    fullest = read_cloud(folder / f"{max(scenes, key=lambda s: s['objects'])['name']}_depth.png")
    for method in timed.values():
        method(fullest)  # To load what each needs.

    scores, seconds, by_category = defaultdict(list), defaultdict(list), defaultdict(list)
    for scene in scenes:
        points = read_cloud(folder / f"{scene['name']}_depth.png")
        true = true_labels(folder / f"{scene['name']}_label.png")
        colours = np.asarray(Image.open(folder / f"{scene['name']}_rgb.jpg")).reshape(-1, 3)
        for name, method in timed.items():
            start = time.perf_counter()
            labels = method(points)
            seconds[name].append(time.perf_counter() - start)
            scores[name].append(overlap_f(labels, true))
        by_category[scene["category"]].append(scores["ours"][-1])
        scores["colour"].append(overlap_f(segment(points, colours=colours).labels, true))
        random = np.random.default_rng(0)
        some = random.permutation(len(points))[: len(points) // 2]
        scores["shuffled"].append(overlap_f(segment(points[some]).labels, true[some]))
        noisy = points * random.normal(1, 0.002, (len(points), 1))
        scores["noisy"].append(overlap_f(segment(noisy).labels, true))
        clustered = segment(points, SegmentSettings(method="euclidean"))
        scores["euclidean"].append(overlap_f(clustered.labels, true))
        on_open3d = segment(points, SegmentSettings(method="open3d"))
        scores["open3d"].append(overlap_f(on_open3d.labels, true))

    means = {name: round(np.mean(each), 3) for name, each in scores.items()}
    medians = {name: statistics.median(times) for name, times in seconds.items()}
    figures = {
        "scenes": len(scenes),
        "overlap_f": means["ours"],
        "by_category": {name: round(np.mean(each), 3) for name, each in by_category.items()},
        "overlap_f_with_colour": means["colour"],
        "overlap_f_half_shuffled": means["shuffled"],
        "overlap_f_noisier": means["noisy"],
        "overlap_f_euclidean": means["euclidean"],
        "overlap_f_open3d": means["open3d"],
        "baseline_overlap_f": means["baseline"],
        "median_seconds": {name: round(median, 4) for name, median in medians.items()},
        "speedup": round(medians["baseline"] / medians["ours"], 2),
        "least_speedup": round(min(np.divide(seconds["baseline"], seconds["ours"])), 2),
        "ten_times_the_points": {make.__name__: growth(*make(fullest)) for make in (denser, wider)},
    }
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
