"""Segmentation of real Kinect scenes: overlap F, and the time beside a plain Open3D pipeline."""

import argparse
import ctypes
import json
import statistics
import sys
import time
from collections import defaultdict

import numpy as np
from _common import reference, report
from PIL import Image
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from grasptree.skills import read_cloud, segment


def import_open3d():
    """Open3D links to libusb without shipping it. The copy in `libusb-package` does instead."""
    try:
        import libusb_package

        ctypes.CDLL(str(libusb_package.get_library_path()), ctypes.RTLD_GLOBAL)
        import open3d
    except (ImportError, OSError) as error:
        sys.exit(
            f"The baseline needs Open3D: {error}.\nInstall it with pip install '.[benchmarks]'. "
            "On Debian it also needs the packages libgl1, libegl1 and libx11-6."
        )
    return open3d


def baseline(open3d, points):
    """5 mm voxels, a RANSAC plane at 10 mm, DBSCAN at 12 mm, and labels back to all points."""
    valid = np.flatnonzero(points.any(axis=1))
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points[valid]))
    voxels = cloud.voxel_down_sample(0.005)
    _, on_table = voxels.segment_plane(0.01, 3, 200)
    rest = np.setdiff1d(np.arange(len(voxels.points)), on_table)
    voxel_labels = np.zeros(len(voxels.points), int)
    voxel_labels[rest] = np.array(voxels.select_by_index(rest).cluster_dbscan(0.012, 5)) + 1
    labels = np.zeros(len(points), int)
    labels[valid] = voxel_labels[cKDTree(np.asarray(voxels.points)).query(points[valid])[1]]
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    folder, open3d = reference("data", "tabletop", "mosd"), import_open3d()
    methods = {"ours": lambda p: segment(p).labels, "baseline": lambda p: baseline(open3d, p)}

    scores, seconds, by_category = defaultdict(list), defaultdict(list), defaultdict(list)
    for scene in json.loads((folder / "index.json").read_text())["scenes"]:
        points = read_cloud(folder / f"{scene['name']}_depth.png")
        true = true_labels(folder / f"{scene['name']}_label.png")
        for name, method in methods.items():
            start = time.perf_counter()
            labels = method(points)
            seconds[name].append(time.perf_counter() - start)
            scores[name].append(overlap_f(labels, true))
        by_category[scene["category"]].append(scores["ours"][-1])

    medians = {name: statistics.median(times) for name, times in seconds.items()}
    figures = {
        "scenes": len(scores["ours"]),
        "overlap_f": round(np.mean(scores["ours"]), 3),
        "baseline_overlap_f": round(np.mean(scores["baseline"]), 3),
        "by_category": {name: round(np.mean(each), 3) for name, each in by_category.items()},
        "median_seconds": {name: round(median, 4) for name, median in medians.items()},
        "speedup": round(medians["baseline"] / medians["ours"], 2),
    }
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
