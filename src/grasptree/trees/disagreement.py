"""Where the referee's verdict contradicts what a tree claims."""

from collections import Counter
from typing import Any


def disagreement(
    succeeded: bool, believed: list[dict[str, Any]], verdict: dict[str, Any], has_looked: bool
) -> str:
    """A list such as '1 crushed, 2 not in a bin', or nothing if the two agree.

    A success claims that nothing came to harm. However it ends, a run claims that its objects are
    in the bins that it names.
    """
    objects = verdict["objects"]
    claimed, found = (Counter(item["bin"] for item in side) for side in (believed, objects))
    not_there = sum(count for name, count in (claimed - found).items() if name)
    if not succeeded:
        counts = {"not in the bin that the robot names": not_there}
    else:
        binned = [item for item in believed if item["bin"]]
        is_cleared = has_looked and not claimed[None]
        is_by_class = bool(binned) and all(i["bin"] == i["stiffness_class"] for i in binned)
        stacked = sum(item["state"][2] > 0 for item in believed)
        fallen = sum(item["toppled"] and not item["bin"] for item in objects)
        left = found[verdict.get("source")] * is_cleared
        counts = {
            "dropped": sum(item["dropped"] for item in objects),
            "crushed": sum(item["crushed"] for item in objects),
            "not in a bin": left,
            "not in the bin that the robot names": max(not_there - left, 0),
            "in the bin of another class": is_by_class
            * sum(item["bin"] not in (None, item["true_class"]) for item in objects),
            "toppled": fallen * bool(stacked),
            "collision" + "s" * (verdict["collisions"] > 1): verdict["collisions"],
            "bump" + "s" * (verdict["bumps"] > 1): verdict["bumps"],
        }
    return ", ".join(f"{count} {what}" for what, count in counts.items() if count)
