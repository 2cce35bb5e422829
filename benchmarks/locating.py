"""Locating known objects: errors of pose, objects found that are absent, and the time."""

import argparse
import functools
import json
import statistics
import time

import numpy as np
from _common import reference, report
from _render import cloud_of, depth_of
from scipy.spatial import cKDTree

from grasptree.config.scene import load_scene
from grasptree.config.settings.perception import LocateSettings
from grasptree.formats.meshes import read_mesh
from grasptree.geometry import (
    UP,
    inverse,
    look_at,
    pose,
    rotation_about,
    rotation_from_quaternion,
    transform,
)
from grasptree.libraries import import_open3d
from grasptree.skills import read_cloud
from grasptree.skills.known.location import locate
from grasptree.skills.known.model import Model
from grasptree.testing import Bench

NOISE = 0.001
CLOSE = 0.004


@functools.cache
def scanned():
    files = sorted(reference("data", "objects").glob("*.ply"))
    return {file.stem: read_mesh(file) for file in files}


@functools.cache
def model_of(mesh):
    return Model.from_mesh(mesh.vertices, mesh.faces)


def of_like_size(name):
    """The other objects, from the nearest in diameter."""
    sizes = {other: model_of(mesh).diameter for other, mesh in scanned().items()}
    return sorted(sizes.keys() - {name}, key=lambda other: abs(np.log(sizes[other] / sizes[name])))


def distance(points, others):
    """The mean, from each point to the nearest of the others."""
    return cKDTree(others).query(points[:: len(points) // 1000 + 1])[0].mean()


def pose_error(mesh, true, found):
    if found is None:
        return np.inf
    return distance(transform(true, mesh.vertices), transform(found, mesh.vertices))


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def single_views(count, seed):
    """Each object alone, at any rotation, from 0.5 to 0.9 m away."""
    random = np.random.default_rng(seed)
    for name, mesh in [*scanned().items()] * count:
        rotation = rotation_from_quaternion(random.normal(size=4))
        centre = random.uniform([-0.1, -0.1, 0.5], [0.1, 0.1, 0.9])
        true = pose(centre - rotation @ mesh.vertices.mean(axis=0), rotation)
        depth = depth_of(transform(true, mesh.vertices)[mesh.faces])
        yield name, true, cloud_of(depth, NOISE, random)


def from_mesh(mesh, cloud, settings=LocateSettings()):
    """All of the work, with the model's preparation and the grasp points."""
    return locate(Model.from_mesh(mesh.vertices, mesh.faces), cloud, settings).pose


def summary(find, views):
    errors, seconds = [], []
    for name, true, cloud in views:
        found, taken = timed(find, scanned()[name], cloud)
        errors.append(pose_error(scanned()[name], true, found))
        seconds.append(taken)
    return {
        "views": len(errors),
        "within_4_mm": int(np.less(errors, CLOSE).sum()),
        "not_found": int(np.isinf(errors).sum()),
        "median_error": round(statistics.median(errors), 5),
        "median_seconds": round(statistics.median(seconds), 3),
    }


def alone(arguments):
    return summary(from_mesh, single_views(arguments.views, arguments.seed))


def fpfh_only(arguments):
    find = functools.partial(from_mesh, settings=LocateSettings(methods=("fpfh",)))
    return summary(find, single_views(1, arguments.seed))


def on_open3d(arguments):
    find = functools.partial(from_mesh, settings=LocateSettings(methods=("open3d",)))
    return summary(find, single_views(1, arguments.seed))


def baseline(arguments):
    """Open3D's FPFH, RANSAC and point-to-plane ICP. It has no check, and no grasp points."""
    open3d = import_open3d()
    registration, vectors = open3d.pipelines.registration, open3d.utility.Vector3dVector
    within = open3d.geometry.KDTreeSearchParamHybrid

    def find(mesh, points):
        voxel = np.linalg.norm(np.ptp(mesh.vertices, axis=0)) / 40
        solid = open3d.geometry.TriangleMesh(
            vectors(mesh.vertices), open3d.utility.Vector3iVector(mesh.faces.astype(np.int32))
        )
        whole = solid.compute_vertex_normals().sample_points_uniformly(20_000)
        seen = open3d.geometry.PointCloud(vectors(points)).voxel_down_sample(voxel)
        seen.estimate_normals(within(2.5 * voxel, 30))
        seen.orient_normals_towards_camera_location()
        pair = seen, whole.voxel_down_sample(voxel).normalize_normals()
        rough = registration.registration_ransac_based_on_feature_matching(
            *pair,
            *(registration.compute_fpfh_feature(each, within(5 * voxel, 100)) for each in pair),
            mutual_filter=False,
            max_correspondence_distance=1.5 * voxel,
            checkers=[
                registration.CorrespondenceCheckerBasedOnEdgeLength(0.9),
                registration.CorrespondenceCheckerBasedOnDistance(1.5 * voxel),
            ],
        )
        to_plane = registration.TransformationEstimationPointToPlane()
        fine = registration.registration_icp(seen, whole, voxel, rough.transformation, to_plane)
        return inverse(fine.transformation)

    return summary(find, single_views(1, arguments.seed))


def absent(arguments):
    """Each view, asked for the two other objects that are nearest in size."""
    trials, wrong = 0, {}
    for name, true, cloud in single_views(1, arguments.seed):
        for other in of_like_size(name)[:2]:
            trials, model = trials + 1, model_of(scanned()[other])
            if (found := locate(model, cloud).pose) is not None:
                shapes = transform(found, model.points), transform(true, scanned()[name].vertices)
                wrong[f"{name} for {other}"] = round(distance(*shapes), 4)
    return {"trials": trials, "found": len(wrong), "distance_between_the_shapes": wrong}


def crowded_table(random):
    """Seven objects, about a centimetre apart. Their poses, the cloud, and the shares in view."""
    to_camera = inverse(look_at([0, -0.55, 0.6], [0, 0, 0]))
    corners = transform(
        to_camera, 0.35 * np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
    )
    poses, depths, taken = {}, {}, np.full((1, 2), 9.0)
    for name in random.permutation(list(scanned()))[:7].tolist():
        mesh, rotation = scanned()[name], rotation_about(UP, random.uniform(0, 2 * np.pi))
        turned, others = mesh.vertices @ rotation.T, cKDTree(taken)
        for spread in np.arange(0.06, 1, 0.001):
            shift = random.uniform(-spread, spread, 2) - turned[:, :2].mean(axis=0)
            footprint = turned[::10, :2] + shift
            if others.query(footprint, distance_upper_bound=0.01)[0].min() > 0.01:
                break
        taken = np.concatenate([taken, footprint])
        poses[name] = to_camera @ pose([*shift, -turned[:, 2].min()], rotation)
        depths[name] = depth_of(transform(poses[name], mesh.vertices)[mesh.faces])
    depth = np.min([depth_of(corners[[[0, 1, 2], [0, 2, 3]]]), *depths.values()], axis=0)
    shares = {name: np.mean((own == depth)[np.isfinite(own)]) for name, own in depths.items()}
    return poses, cloud_of(depth, NOISE, random), shares


def tables(arguments):
    random, errors, seconds, wrong, trials = np.random.default_rng(arguments.seed), [], [], [], 0
    for _ in range(8):
        poses, cloud, shares = crowded_table(random)
        for name, true in poses.items():
            found, taken = timed(from_mesh, scanned()[name], cloud)
            errors.append((pose_error(scanned()[name], true, found), shares[name]))
            seconds.append(taken)
        for other in sorted({next(o for o in of_like_size(n) if o not in poses) for n in poses})[
            :4
        ]:
            trials += 1
            wrong += [other] * locate(model_of(scanned()[other]), cloud).found
    error, share = np.transpose(errors)
    return {
        "present": len(error),
        "within_4_mm": int((error < CLOSE).sum()),
        "wrong_pose": int(((error >= CLOSE) & np.isfinite(error)).sum()),
        "in_view_of_those_not_found": share[np.isinf(error)].round(2).tolist(),
        "absent": trials,
        "found_though_absent": wrong,
        "median_seconds": round(statistics.median(seconds), 3),
    }


@functools.cache
def linemod(number):
    return read_mesh(reference("data", "scans", "lmo", "models", f"obj_{number:06}.ply"), 0.001)


def real(arguments):
    """The error is from each point to its own place, over the diameter: no symmetry is forgiven."""
    folder = reference("data", "scans", "lmo")
    cloud, objects = read_cloud(folder / "000003_depth.png"), []
    truths, infos = (
        json.loads((folder / f"{name}.json").read_text())["3"]
        for name in ("scene_gt", "scene_gt_info")
    )
    for truth, info in zip(truths, infos, strict=True):
        mesh = linemod(truth["obj_id"])
        true = pose(np.divide(truth["cam_t_m2c"], 1000), np.reshape(truth["cam_R_m2c"], (3, 3)))
        find = functools.partial(locate, model_of(mesh), cloud, seed=arguments.seed)
        (location, taken), error = timed(find), None
        if location.found:
            offsets = transform(location.pose, mesh.vertices) - transform(true, mesh.vertices)
            error = round(np.linalg.norm(offsets, axis=1).mean() / model_of(mesh).diameter, 3)
        objects.append(
            {
                "id": truth["obj_id"],
                "visible": round(info["visib_fract"], 2),
                "score": round(location.score, 2),
                "error": error,
                "seconds": round(taken, 2),
            }
        )
    objects.sort(key=lambda item: -item["visible"])
    good = sum(item["error"] is not None and item["error"] < 0.1 for item in objects[:6])
    return {"of_the_six_most_visible": int(good), "objects": objects}


def real_absent(arguments):
    """Linemod's objects in real scenes of other things, and scanned objects in Linemod's frame."""
    frames = sorted(reference("data", "tabletop", "mosd").glob("*_depth.png"))[1::2]
    numbers, lmo = (
        (1, 5, 6, 8, 9, 10, 11, 12),
        reference("data", "scans", "lmo", "000003_depth.png"),
    )
    trials = [(n, linemod(n), frame) for n, frame in zip(numbers * 3, frames, strict=False)]
    trials += [(name, mesh, lmo) for name, mesh in [*scanned().items()][::2]]
    wrong = [
        f"{name} in {frame.stem}"
        for name, mesh, frame in trials
        if locate(model_of(mesh), read_cloud(frame), seed=arguments.seed).found
    ]
    return {"trials": len(trials), "found": wrong}


def cell(arguments):
    """`pick_known` in physics, for one object of each scene of scanned objects."""
    scenes, failures = sorted(reference("scenes", "scanned").glob("*.yaml")), {}
    for index, file in enumerate(scenes):
        objects = load_scene(file).objects
        wanted = objects[index % len(objects)]
        with Bench("sim", scene=file, seed=arguments.seed) as bench:
            result = bench.run("pick_known", {"model": str(file.parent / wanted.mesh)})
        names = [item["name"] for item in result.referee["objects"] if item["bin"]]
        fetched = [item.mesh for item in objects if item.name in names]
        if fetched != [wanted.mesh]:
            failures[f"{file.stem}, {wanted.mesh}"] = result.reason or f"it fetched {fetched}"
    return {"scenes": len(scenes), "fetched": len(scenes) - len(failures), "failures": failures}


def main():
    everything = (alone, fpfh_only, on_open3d, baseline, absent, tables, real, real_absent, cell)
    parts = {part.__name__: part for part in everything}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--views", type=int, default=3, help="of each object alone")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    figures = {name: parts[name](arguments) for name in arguments.only}
    if {"alone", "baseline"} <= figures.keys():
        theirs, ours = (figures[name]["median_seconds"] for name in ("baseline", "alone"))
        figures["speedup"] = round(theirs / ours, 2)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
