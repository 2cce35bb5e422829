"""Which object to take next: one that nothing lies on, and that the hand has room for."""

from collections.abc import Callable, Sequence

import numpy as np

from grasptree.config.settings.grasping import OrderSettings
from grasptree.errors import TaskError
from grasptree.skills.grasping.nearness import shared
from grasptree.skills.grasping.search import Search
from grasptree.skills.world.objects import TrackedObject


def choose_next(
    on_table: Sequence[TrackedObject],
    propose: Callable[[TrackedObject], Search],
    attempts: int,
    settings: OrderSettings = OrderSettings(),
    among: Sequence[TrackedObject] | None = None,
) -> tuple[TrackedObject, bool]:
    """The object, and whether it is too crowded to grasp. Raises `TaskError` if none is left.

    One without any grasp counts as crowded even if it is alone: it may be several, side by side.
    With `among`, the other objects are only neighbours.
    """
    wanted = [item for item in on_table if among is None or item in among]
    left = [i for i in wanted if not i.state.piled and len(i.failures) < attempts]
    if not left:
        raise TaskError("no object is left to try")
    costs, crowded = {}, []
    for item in sorted(left, key=lambda item: (len(item.failures), -item.top)):
        others = (other for other in on_table if other is not item)
        is_alone = not any(shared(item.points, other.points, settings.alone) for other in others)
        if is_alone and (item.tried or not item.failures):
            return item, False
        search = propose(item)
        if (cost := search.best_cost()) < settings.good:
            return item, False
        costs[item] = cost + settings.cost_per_failure * len(item.failures)
        is_hindered = cost > search.unhindered + settings.hindered or cost == np.inf
        may_push = not item.unpushable and item.pushes < settings.pushes
        if is_hindered and may_push:
            crowded.append(item)
    best = min(costs, key=costs.__getitem__)
    if costs[best] > settings.poor and crowded:
        return min(crowded, key=lambda item: item.pushes), True
    return best, False
