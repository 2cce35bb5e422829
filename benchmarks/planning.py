"""Planning on MotionBenchMaker's problems, against OMPL with a Python callback into MuJoCo.

All run RRTConnect on the same spheres, limits and problems, with no margin. The baseline has
OMPL's default range and checks 32 states a radian. Ours checks at least as many, tries the straight
line first, has a shorter step, and searches near the start and the goal first. The tuned baseline
has those three too, so `speedup_tuned` is what the collision checking gains by itself.

Neither baseline shortens its paths, so `speedup` and `speedup_tuned` compare the times to a first
path, and `speedup_finished` counts our shortening and timing as well. No time includes building a
model of the scene. Times are of the CPU.

MuJoCo, which reads the URDF for itself, checks our final timed paths at 320 states a radian.
"""

import argparse
import itertools
import json
import math
import statistics
import time
from dataclasses import replace
from xml.etree import ElementTree

import mujoco
import numpy as np
from _common import reference, report
from ompl import base, geometric, util

from grasptree.config.arms.read import read_arm
from grasptree.config.settings.motion import PlannerSettings
from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, rotation_from_quaternion, rotation_from_rpy
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.motion.packed import STATES_PER_RADIAN
from grasptree.skills.motion.planner import plan_path, shorten
from grasptree.skills.motion.timing import JointLimits, time_waypoints
from grasptree.values import Box

SETTINGS = PlannerSettings(margin=0.0, iterations=300_000)
LIMITS = JointLimits(speed=2.0, acceleration=6.0)
ALSO_EXEMPT = [("fts_robotside", "wrist_2_link")]
"""They overlap in the UR5's start, although its SRDF does not list them."""


class Judge:
    """A problem in MuJoCo, which shares no code with the planner."""

    def __init__(self, urdf, srdf, obstacles):
        robot = ElementTree.parse(urdf).getroot()
        for link in robot.iter("link"):
            link[:] = link.findall("collision")
        options = {"fusestatic": "false", "boundmass": "0.1", "boundinertia": "0.001"}
        ElementTree.SubElement(ElementTree.SubElement(robot, "mujoco"), "compiler", options)
        spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, encoding="unicode"))
        spec.option.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_FILTERPARENT)
        listed = ElementTree.parse(srdf).iter("disable_collisions")
        links = {body.name for body in spec.bodies}
        for pair in [*((each.get("link1"), each.get("link2")) for each in listed), *ALSO_EXEMPT]:
            if links.issuperset(pair):
                spec.add_exclude(bodyname1=pair[0], bodyname2=pair[1])
        for obstacle in obstacles:
            solid, kind = solid_of(obstacle), f"mjGEOM_{obstacle['type'].upper()}"
            spec.worldbody.add_geom(
                type=getattr(mujoco.mjtGeom, kind),
                size=solid.size / 2 if "size" in obstacle else np.append(solid.size[1:] / 2, 0),
                pos=obstacle["position"],
                quat=np.roll(obstacle["quat_xyzw"], 1),
            )
        self.model = spec.compile()
        self.data = mujoco.MjData(self.model)
        self.angles = self.data.qpos

    def is_free(self, angles):
        self.angles[:] = angles
        mujoco.mj_kinematics(self.model, self.data)
        mujoco.mj_collision(self.model, self.data)
        return not self.data.ncon

    def passes(self, path, states_per_radian):
        along = np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
        wanted = np.linspace(0, along[-1], math.ceil(along[-1] * states_per_radian) + 1)
        states = np.column_stack([np.interp(wanted, along, joint) for joint in path.T])
        lower, upper = self.model.jnt_range.T
        is_within = (lower - 1e-4 <= states).all() and (states <= upper + 1e-4).all()
        return is_within and all(map(self.is_free, states))


def solid_of(obstacle):
    size = obstacle.get("size") or [*[2 * obstacle["radius"]] * 2, obstacle["height"]]
    rotation = rotation_from_quaternion(np.roll(obstacle["quat_xyzw"], 1))
    return Box(pose(obstacle["position"], rotation), np.array(size))


def length(path):
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())


def run_baseline(judge, start, goal, seed, patience):
    """Its time, and its path if it found one."""
    began = time.process_time()
    path = search(judge, start, goal, seed, lambda: time.process_time() > began + patience)
    return time.process_time() - began, path


def run_tuned_baseline(judge, start, goal, seed, patience):
    """The same, with the straight-line check, the step and the bounds of `plan_path`."""
    began, iterations = time.process_time(), itertools.count(1)

    def is_late():
        return time.process_time() > began + patience

    def is_spent():
        return next(iterations) > SETTINGS.near_iterations or is_late()

    path = search(judge, start, goal, seed, is_spent, SETTINGS.step, SETTINGS.room, straight=True)
    if path is None and not is_late():
        path = search(judge, start, goal, seed, is_late, SETTINGS.step)
    return time.process_time() - began, path


def search(judge, start, goal, seed, is_over, step=None, room=math.inf, straight=False):
    """OMPL's path, or None. No joint strays more than `room` beyond the start and the goal."""
    joints = len(start)
    util.setLogLevel(util.LOG_NONE)
    util.RNG.setSeed(seed + 1)
    space = base.RealVectorStateSpace()
    for limits, *ends in zip(judge.model.jnt_range.tolist(), start, goal, strict=True):
        lower, upper = min(*limits, *ends), max(*limits, *ends)
        space.addDimension(max(lower, min(ends) - room), min(upper, max(ends) + room))
    information = base.SpaceInformation(space)
    information.setStateValidityChecker(lambda state: judge.is_free(state[0:joints]))
    information.setStateValidityCheckingResolution(1 / STATES_PER_RADIAN / space.getMaximumExtent())
    information.setup()
    first, last = information.allocState(), information.allocState()
    first[0:joints], last[0:joints] = start, goal
    if straight and information.checkMotion(first, last):
        return np.array([start, goal])
    problem, planner = base.ProblemDefinition(information), geometric.RRTConnect(information)
    problem.setStartAndGoalStates(first, last)
    if step:
        planner.setRange(step)
    planner.setProblemDefinition(problem)
    planner.setup()
    planner.solve(base.PlannerTerminationCondition(is_over))
    if not problem.hasExactSolution():
        return None
    return np.array([state[0:joints] for state in problem.getSolutionPath().getStates()])


def run_ours(checker, start, goal, seed, settings):
    """The times to a first path and to the finished one, and the timed path if there is one."""
    random, search_only = np.random.default_rng(seed), replace(settings, shortcuts=0)
    began = time.process_time()
    try:
        path = plan_path(checker, np.array(start), [np.array(goal)], random, search_only).waypoints
    except TaskError:
        return (time.process_time() - began,) * 2 + (None,)
    found = time.process_time()
    path = shorten(checker, path, random, settings)
    timed = time_waypoints(path, LIMITS, checker.path_test(SETTINGS.margin))
    return found - began, time.process_time() - began, timed.positions


def checker_for(arm, obstacles, world_in_base):
    kinds = {kind: [o for o in obstacles if o["type"] == kind] for kind in ("box", "cylinder")}
    boxes, cylinders = ([solid_of(o).moved(world_in_base) for o in kinds[kind]] for kind in kinds)
    names = [obstacle["name"] for obstacle in itertools.chain(*kinds.values())]
    return CollisionChecker(arm, Obstacles(boxes, cylinders=cylinders, names=names, table=False))


def run_scenario(file, arguments):
    urdf, srdf = (next(file.parent.glob(f"*.{kind}")) for kind in ("urdf", "srdf"))
    arm = ArmKinematics(read_arm(urdf, srdf, with_tool=True), np.eye(4))
    scenario = json.loads(file.read_text())
    base_in_world = pose(scenario["base_position"], rotation_from_rpy(*scenario["base_rpy"]))
    problems, rows, tuned_solved = scenario["problems"][: arguments.problems], [], 0
    settings, is_loaded = replace(SETTINGS, method=arguments.planner), False
    for problem in problems:
        start, [goal], seed = problem["start"], problem["goals"], arguments.seed + problem["index"]
        judge = Judge(urdf, srdf, problem["obstacles"])
        if not (judge.is_free(start) and judge.is_free(goal)):
            continue
        checker = checker_for(arm, problem["obstacles"], inverse(base_in_world))
        checker.at(np.array(start), 0.0)  # The first call loads the compiled code.
        if not is_loaded:  # So do the first search and its shortening, on a seed of their own.
            is_loaded = bool(checker.along(np.array([start, goal]), 0.0))
            run_ours(checker, start, goal, seed + 1000, settings)
        ours, finished, path = run_ours(checker, start, goal, seed, settings)
        baseline, rough = run_baseline(judge, start, goal, seed, arguments.patience)
        tuned, found = run_tuned_baseline(judge, start, goal, seed, arguments.patience)
        tuned_solved += found is not None
        solved = path is not None and np.allclose(path[[0, -1]], [start, goal], atol=1e-9)
        passed = solved and judge.passes(path, 10 * STATES_PER_RADIAN)
        rows.append((ours, finished, baseline, tuned, path if solved else None, rough, passed))
    ours, finished, baseline, tuned, paths, rough, passed = zip(*rows, strict=True)
    paths, rough = ([path for path in found if path is not None] for found in (paths, rough))
    return {
        "solved": len(paths),
        "valid": len(rows),
        "total": len(problems),
        "passed_finer_check": int(sum(passed)),
        "baseline_solved": len(rough),
        "tuned_baseline_solved": tuned_solved,
        "speedup": round(statistics.median(baseline) / statistics.median(ours), 1),
        "speedup_tuned": round(statistics.median(tuned) / statistics.median(ours), 1),
        "speedup_finished": round(statistics.median(baseline) / statistics.median(finished), 1),
        "milliseconds": quantiles(np.multiply(ours, 1000)),
        "finished_milliseconds": quantiles(np.multiply(finished, 1000)),
        "baseline_milliseconds": quantiles(np.multiply(baseline, 1000)),
        "tuned_baseline_milliseconds": quantiles(np.multiply(tuned, 1000)),
        "radians": quantiles([*map(length, paths)]),
        "baseline_radians": quantiles([*map(length, rough)]),
    }


def quantiles(values):
    shares = (25, 50, 75, 95) if len(values) else ()
    return {f"{share}%": round(float(np.percentile(values, share)), 2) for share in shares}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robots", nargs="*", default=["ur5", "panda"])
    parser.add_argument("--problems", type=int, help="only the first so many of each scenario")
    parser.add_argument(
        "--patience",
        type=float,
        default=3.0,
        help="seconds after which a baseline gives up, and counts as having taken that long",
    )
    parser.add_argument("--planner", default="auto", help="native, or one of OMPL's")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    if problem := SETTINGS.method_problem(arguments.planner):
        parser.error(f"--planner {problem}")

    scenarios = {
        f"{robot}/{file.stem}": run_scenario(file, arguments)
        for robot in arguments.robots
        for file in sorted(reference("data", "planning", robot).glob("*.json"))
    }
    figures = {
        key: round(statistics.geometric_mean(each[key] for each in scenarios.values()), 1)
        for key in ("speedup", "speedup_tuned", "speedup_finished")
    }
    baselines = ("baseline_solved", "tuned_baseline_solved")
    for key in ("solved", "valid", "total", "passed_finer_check", *baselines):
        figures[key] = sum(each[key] for each in scenarios.values())
    report(figures | {"scenarios": scenarios}, arguments.json)


if __name__ == "__main__":
    main()
