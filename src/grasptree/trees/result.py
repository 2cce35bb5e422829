"""The result of a run."""

from dataclasses import dataclass, field
from typing import Any

from grasptree.skills.world.objects import TrackedObject

EXIT_STATUSES = {
    "success": 0, "failure": 1, "exception": 1, "overtime": 1, "fault": 3, "interrupted": 130,
}  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Result:
    """How a run ended."""

    status: str
    """What the tree believes: 'SUCCESS' or 'FAILURE'. A run that was cut short is a FAILURE."""
    reason: str
    """Why it failed, after the name of the node. Empty after a success."""
    ending: str
    """'success', 'failure', 'exception' in a node, 'fault' of a device, 'interrupted', or
    'overtime' past a time limit."""
    cell_time: float
    """Seconds on the cell's clock at the end, since the cell was opened."""
    duration: float = 0.0
    """Seconds that this run took on that clock."""
    wall_time: float
    objects: list[dict[str, Any]]
    """What the robot believes of each object."""
    outputs: dict[str, Any]
    """The tree's declared outputs, where they were written."""
    referee: dict[str, Any] | None = None
    """What physically happened, in a simulated cell."""
    disagreement: str = ""
    """What the referee saw that contradicts the tree, such as '1 crushed'. Usually empty."""
    error: BaseException | None = field(default=None, repr=False, compare=False)
    """The exception that cut the run short."""

    def to_json(self) -> dict[str, Any]:
        """What `grasptree run --json` prints."""
        names = ("status", "reason", "ending", "cell_time", "duration", "wall_time", "objects")
        fields = {name: getattr(self, name) for name in names}
        fields["outputs"] = as_json(self.outputs)
        if self.disagreement:
            fields["disagreement"] = self.disagreement
        return fields if self.referee is None else fields | {"referee": self.referee}


def describe_object(item: TrackedObject) -> dict[str, Any]:
    own = {"attributes": as_json(item.attributes)} if item.attributes else {}
    seen = {name: value for name, value in vars(item.appearance).items() if value is not None}
    return {
        "number": item.number,
        "stiffness": None if item.stiffness is None else round(item.stiffness, 1),
        "stiffness_class": item.stiffness_class,
        "bin": item.bin,
        "state": list(item.state),
        "failures": list(item.failures),
        "problem": item.problem,
        **seen,
        **own,
    }


def as_json(value: Any, depth: int = 0) -> Any:
    """A value that JSON can hold. What it cannot becomes text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if depth > 20:
        return "..."
    if isinstance(value, dict):
        return {str(key): as_json(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item, depth + 1) for item in value]
    is_finite = isinstance(value, float) and abs(value) < float("inf")
    return value if is_finite or value is None or isinstance(value, str | int) else str(value)
