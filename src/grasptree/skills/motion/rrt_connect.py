"""OMPL's RRTConnect to several goals, on lists and repeatable."""

import itertools
import threading
from typing import Any

from ompl import base, geometric, util

from grasptree.skills.motion.collision import EdgeTest

_LOCK = threading.Lock()
"""OMPL's generators take their seeds from one that the whole process shares."""


class _EdgeValidator(base.MotionValidator):
    def __init__(self, information: Any, is_free: EdgeTest) -> None:
        super().__init__(information)
        self._is_free, self._joints = is_free, slice(0, information.getStateDimension())

    def checkMotion(self, first: Any, last: Any) -> bool:
        return self._is_free(first[self._joints], last[self._joints])


def rrt_connect(
    start: list[float],
    goals: list[list[float]],
    *,
    bounds: list[tuple[float, float]],
    is_free: EdgeTest,
    step: float,
    iterations: int,
    seed: int,
) -> list[list[float]] | None:
    """Waypoints to one of the goals, or None: never an approximate solution.

    The start and the goals must be free.
    """
    joints = len(start)
    space = base.RealVectorStateSpace()
    for lower, upper in bounds:
        space.addDimension(lower, upper)

    with _LOCK:
        # OMPL complains of a second seed, yet every generator made afterwards does follow it.
        util.setLogLevel(util.LOG_NONE)
        util.RNG.setSeed(seed)
        information = base.SpaceInformation(space)
        # An edge includes its ends, so states need no check of their own.
        information.setStateValidityChecker(base.AllValidStateValidityChecker(information))
        information.setMotionValidator(_EdgeValidator(information, is_free))

        problem, goal = base.ProblemDefinition(information), base.GoalStates(information)
        for angles, add in [(start, problem.addStartState), *((g, goal.addState) for g in goals)]:
            state = information.allocState()
            state[0:joints] = angles
            add(state)
        problem.setGoal(goal)
        planner = geometric.RRTConnect(information)
        planner.setRange(step)
        planner.setProblemDefinition(problem)
        planner.setup()
        is_spent = itertools.chain(itertools.repeat(False, iterations), itertools.repeat(True))
        planner.solve(base.PlannerTerminationCondition(is_spent.__next__))
    if not problem.hasExactSolution():
        return None
    return [state[0:joints] for state in problem.getSolutionPath().getStates()]
