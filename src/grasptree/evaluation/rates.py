"""The counts taken from an episode, and the rates computed from them."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Rate(NamedTuple):
    counted: str
    among: str
    title: str
    is_harm: bool = False


RATES = {
    "sorted": Rate("sorted", "objects", "Objects sorted"),
    "cleared": Rate("cleared", "objects", "Objects cleared"),
    "passed": Rate("passed", "episodes", "Episodes passed"),
    "succeeded": Rate("succeeded", "episodes", "Tree succeeded"),
    "lifted": Rate("lifted", "objects", "Objects lifted"),
    "grasps": Rate("lifts", "attempts", "Grasps that lifted"),
    "dropped": Rate("dropped", "objects", "Objects dropped", is_harm=True),
    "crushed": Rate("crushed", "objects", "Objects crushed", is_harm=True),
    "collided": Rate("collided", "refereed", "Episodes with a collision", is_harm=True),
}
OBJECT_GOALS = "sorted", "cleared"
"""The goals that are judged by where each object ends. Each has a rate of its name."""
_OF_OBJECTS = ("sorted", "lifted", "dropped", "crushed")


def is_moved(item: Mapping[str, Any], referee: Mapping[str, Any]) -> bool:
    """Whether an object is in a bin other than the one that the tree took from."""
    return item["bin"] not in (None, referee.get("source"))


def counts_of(episode: Mapping[str, Any]) -> dict[str, float]:
    """Count an episode's outcomes. After a crash, its objects count as not sorted or lifted."""
    referee = episode.get("referee") or {"objects": [], "attempts": 0, "lifts": 0, "collisions": 0}
    return {
        "episodes": 1,
        "passed": int(not episode["causes"]),
        "succeeded": int(episode["status"] == "SUCCESS"),
        "objects": episode["object_count"],
        **{key: sum(item[key] for item in referee["objects"]) for key in _OF_OBJECTS},
        "cleared": sum(
            is_moved(item, referee) and not (item["dropped"] or item["crushed"])
            for item in referee["objects"]
        ),
        "attempts": referee["attempts"],
        "lifts": min(referee["lifts"], referee["attempts"]),  # One grasp can lift two objects.
        "refereed": int("referee" in episode),
        "collided": int(referee["collisions"] > 0),
        "collisions": referee["collisions"],
        "cell_time": episode["cell_time"],
    }


COUNTS = list(counts_of({"causes": [], "status": "", "object_count": 0, "cell_time": 0}))
