"""OMPL's planners to several goals, on lists and repeatable."""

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


def ompl_search(
    start: list[float],
    goals: list[list[float]],
    *,
    bounds: list[tuple[float, float]],
    is_free: EdgeTest,
    name: str,
    step: float,
    iterations: int,
    seed: int,
) -> list[list[float]] | None:
    """Waypoints to one of the goals, or None: never an approximate solution.

    The start and the goals must be free. `name` is that of the planner's class. One that optimises
    shortens its path for as long as the iterations last.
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
        problem.setOptimizationObjective(base.PathLengthOptimizationObjective(information))
        planner = getattr(geometric, name)(information)
        if hasattr(planner, "setRange"):
            planner.setRange(step)
        planner.setProblemDefinition(problem)
        planner.setup()
        is_spent = itertools.chain(itertools.repeat(False, iterations), itertools.repeat(True))
        planner.solve(base.PlannerTerminationCondition(is_spent.__next__))
    if not problem.hasExactSolution():
        return None
    return [state[0:joints] for state in problem.getSolutionPath().getStates()]
