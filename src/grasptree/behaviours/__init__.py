"""The nodes of trees: thin py_trees behaviours that drive skills with devices."""

from grasptree.behaviours._action import Action
from grasptree.behaviours._composites import Parallel, Selector, Sequence, While
from grasptree.behaviours._decorators import (
    Condition,
    Count,
    FailureIsRunning,
    FailureIsSuccess,
    ForEach,
    Guard,
    Inverter,
    OneShot,
    PassThrough,
    Repeat,
    Retry,
    RunningIsFailure,
    RunningIsSuccess,
    StatusToBlackboard,
    SuccessIsFailure,
    SuccessIsRunning,
    Timeout,
)
from grasptree.behaviours._function import skill
from grasptree.behaviours._gripping import IsHolding, MeasureStiffness, OpenHand
from grasptree.behaviours._holding import Hold, HoldWithSlipControl
from grasptree.behaviours._leaves import Check, Failure, Log, Running, Set, Success, Wait, WaitUntil
from grasptree.behaviours._moving import FollowPath, PlanPath
from grasptree.behaviours._picking import Approach, PickUp, PlanGrasps
from grasptree.behaviours._placing import PlanPlacements, PutDown
from grasptree.behaviours._ports import port
from grasptree.behaviours._seeing import AllInBins, NextObject, NoteFailure, Segment

__all__ = [
    "Action",
    "AllInBins",
    "Approach",
    "Check",
    "Condition",
    "Count",
    "Failure",
    "FailureIsRunning",
    "FailureIsSuccess",
    "FollowPath",
    "ForEach",
    "Guard",
    "Hold",
    "HoldWithSlipControl",
    "Inverter",
    "IsHolding",
    "Log",
    "MeasureStiffness",
    "NextObject",
    "NoteFailure",
    "OneShot",
    "OpenHand",
    "Parallel",
    "PassThrough",
    "PickUp",
    "PlanGrasps",
    "PlanPath",
    "PlanPlacements",
    "PutDown",
    "Repeat",
    "Retry",
    "Running",
    "RunningIsFailure",
    "RunningIsSuccess",
    "Segment",
    "Selector",
    "Sequence",
    "Set",
    "StatusToBlackboard",
    "Success",
    "SuccessIsFailure",
    "SuccessIsRunning",
    "Timeout",
    "Wait",
    "WaitUntil",
    "While",
    "port",
    "skill",
]


def _export_families() -> None:
    """Export what each module of this package lists in its own `__all__`."""
    import importlib
    import pkgutil

    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        for name in getattr(module, "__all__", ()):
            globals()[name] = getattr(module, name)
            __all__.append(name)


_export_families()
