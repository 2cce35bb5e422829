"""OMPL's RRTConnect to several goals, on arrays and repeatable."""

import itertools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from ompl import base, geometric, util

_LOCK = threading.Lock()
"""OMPL's generators take their seeds from one that the whole process shares."""


def rrt_connect(
    start: np.ndarray,
    goals: np.ndarray,
    *,
    bounds: tuple[np.ndarray, np.ndarray],
    is_free: Callable[[np.ndarray], bool],
    step: float,
    iterations: int,
    seed: int,
) -> np.ndarray | None:
    """Waypoints to one of the goals, or None: never an approximate solution.

    `is_free` is given the two ends of an edge. The start and the goals must be free.
    """
    joints = len(start)

    class EdgeValidator(base.MotionValidator):
        def checkMotion(self, first: Any, last: Any) -> bool:
            return is_free(np.array([first[0:joints], last[0:joints]]))

    space = base.RealVectorStateSpace()
    for lower, upper in zip(*bounds, strict=True):
        space.addDimension(float(lower), float(upper))

    with _LOCK:
        # OMPL complains of a second seed, yet every generator made afterwards does follow it.
        util.setLogLevel(util.LOG_NONE)
        util.RNG.setSeed(seed)
        information = base.SpaceInformation(space)
        information.setStateValidityChecker(lambda _state: True)  # An edge includes its ends.
        information.setMotionValidator(EdgeValidator(information))
        information.setup()

        problem, goal = base.ProblemDefinition(information), base.GoalStates(information)
        for angles, add in [(start, problem.addStartState), *((g, goal.addState) for g in goals)]:
            state = information.allocState()
            state[0:joints] = angles.tolist()
            add(state)
        problem.setGoal(goal)
        planner = geometric.RRTConnect(information)
        planner.setRange(step)
        planner.setProblemDefinition(problem)
        planner.setup()
        iteration = itertools.count()
        planner.solve(base.PlannerTerminationCondition(lambda: next(iteration) > iterations))
    if not problem.hasExactSolution():
        return None
    return np.array([state[0:joints] for state in problem.getSolutionPath().getStates()])
