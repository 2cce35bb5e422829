"""The native planner, and choosing among planners."""

import itertools
import sys
from dataclasses import replace

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from grasptree.config.schema import SHIPPED
from grasptree.config.settings.motion import OMPL_PLANNERS, PlannerSettings
from grasptree.errors import TaskError
from grasptree.skills.motion import planner
from grasptree.skills.motion.planner import plan_path
from grasptree.skills.motion.upright import Upright
from grasptree.testing import Bench
from tests.helpers import box, refusal, surface

NATIVE = PlannerSettings(method="native")
WALL = box((0.5, 0.002, 0.4), (0.55, 0))
random = np.random.default_rng


@pytest.fixture
def ends(robot):
    return robot.over(0.5, -0.25, 0.08), robot.over(0.5, 0.25, 0.08)


def length(path):
    return np.linalg.norm(np.diff(path.waypoints, axis=0), axis=1).sum()


@pytest.mark.parametrize("seen", [False, True])
def test_native_paths_are_free_within_the_limits_and_shortened(robot, ends, seen):
    checker = robot.checker(points=surface(WALL)) if seen else robot.checker([WALL])
    for seed in range(30):
        path = plan_path(checker, ends[0], ends[1:], random(seed), NATIVE)
        rough = plan_path(checker, ends[0], ends[1:], random(seed), replace(NATIVE, shortcuts=0))
        assert length(path) < length(rough)
        for rows in (path.waypoints, rough.waypoints):
            assert_array_equal(rows[[0, -1]], ends)
            assert checker.path_test(0.0)(rows)
            fine = np.vstack([np.linspace(*edge, 300) for edge in itertools.pairwise(rows)])
            assert checker.at(fine, NATIVE.margin / 2) is None


def test_every_kind_of_scene_has_the_types_that_the_machine_code_trusts(robot):
    checkers = (
        robot.checker(),
        robot.checker([WALL], held=np.ones((2, 4))),
        robot.checker(points=surface(WALL)),
    )
    assert len({numba.typeof(checker.packed) for checker in checkers}) == 1


def test_a_seed_repeats_a_native_path(robot, ends):
    one, two, three = (
        plan_path(robot.checker([WALL]), ends[0], ends[1:], random(seed), NATIVE).waypoints
        for seed in (1, 2, 1)
    )
    assert np.array_equal(one, three)
    assert not np.array_equal(one, two)


def test_native_passes_over_goals_that_collide_or_are_past_a_limit(robot, ends):
    goals = [robot.over(0.5, 0, -0.02), ends[0] + [0, 0, 0, 0, 0, 20], ends[1]]
    assert plan_path(robot.checker([WALL]), ends[0], goals, random(0), NATIVE).goal == 2
    assert len(plan_path(robot.checker(), robot.home, goals, random(0), NATIVE).waypoints) == 2


def test_native_says_why_there_is_no_path(robot, ends):
    walls = [
        *(box((1.2, 0.002, 1.5), (x, 0)) for x in (-0.82, 0.82)),
        box((3, 3, 0.01), (0, 0, 0.68)),
    ]
    under, apart = (
        robot.over(0.5, 0, -0.02),
        (robot.over(0.1, 0.5, 0.1), robot.over(-0.1, -0.5, 0.1)),
    )
    for boxes, start, goals, cause in [
        ([], under, ends[1:], "at the start the hand would touch the table"),
        ([], ends[0], [under], "at the goal the hand would touch the table"),
        ([], ends[0], [], "no goal"),
        (walls, apart[0], apart[1:], "in 300 iterations"),
    ]:
        with pytest.raises(TaskError, match=cause):
            plan_path(
                robot.checker(boxes),
                start,
                goals,
                random(0),
                replace(NATIVE, iterations=300, room=0.3),
            )
    with pytest.raises(ValueError, match="finite joint angles"):
        plan_path(robot.checker(), ends[0], [ends[1] * np.nan], random(0), NATIVE)


def test_native_keeps_the_hand_upright(robot, ends):
    checker = robot.checker([WALL])
    upright = Upright(checker, robot.arm.palm_in_world(ends[0])[2, :3], 0.05)
    for seed in range(3):
        curves, _ = upright.plan(ends[0], ends[1:], random(seed), NATIVE)
        assert len(curves) > 1
        assert upright.tilt(np.vstack(curves)) <= 0.05
        assert checker.along(np.vstack(curves), 0.0) is None


@pytest.mark.parametrize("method", OMPL_PLANNERS.values())
def test_each_of_ompls_planners_goes_round_a_post(robot, ends, method):
    pytest.importorskip("ompl")
    checker = robot.checker([box((0.05, 0.05, 0.08), (0.56, 0))])
    settings = PlannerSettings(method=method, near_iterations=600, room=0.6)
    assert checker.along(np.array(ends), settings.margin)
    path = plan_path(checker, ends[0], ends[1:], random(0), settings).waypoints
    assert_array_equal(path[[0, -1]], ends)
    assert checker.along(path, settings.margin / 2) is None


@pytest.mark.parametrize(
    ("setting", "port", "is_native"),
    [
        ("native", "", True),
        ("auto", ", planner: Native", True),
        ("native", ", planner: RRTConnect", False),
    ],
)
def test_a_port_comes_before_the_cells_planner(write, monkeypatch, setting, port, is_native):
    pytest.importorskip("ompl")
    native, calls = planner._native(), []
    plan = native.native_plan
    monkeypatch.setattr(native, "native_plan", lambda *given: calls.append(1) or plan(*given))
    cell = (
        SHIPPED / "cells/mock.yaml"
    ).read_text() + f"settings: {{planner: {{method: {setting}}}}}"
    with Bench(write("cell.yaml", cell)) as bench:
        result = bench.run(f"root: {{PlanPath: {{to: [0.3, -1.7, 1.4, -1.3, -1.57, 0]{port}}}}}")
    assert (result.status, bool(calls)) == ("SUCCESS", is_native)


def test_a_planner_that_is_unknown_or_not_installed_is_refused(bench, monkeypatch):
    assert "Did you mean 'RRTstar'" in refusal(
        bench.run, "root: {PlanPath: {to: home, planner: rrt_star}}"
    )
    monkeypatch.setitem(sys.modules, "ompl.geometric", None)
    assert "OMPL is not installed" in refusal(lambda: PlannerSettings(method="RRTstar"))
