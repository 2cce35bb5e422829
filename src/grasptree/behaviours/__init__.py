"""The nodes of trees: thin py_trees behaviours that drive skills with devices."""

from grasptree.behaviours._gripping import IsEmpty, IsHolding, MeasureStiffness, OpenHand
from grasptree.behaviours._holding import Hold, HoldWithSlipControl
from grasptree.behaviours._known import Locate
from grasptree.behaviours._moving import FollowPath, MoveStraight, PlanPath
from grasptree.behaviours._orienting import MeasureBox, PlanSetDown, PlanTurn
from grasptree.behaviours._picking import Approach, PickUp, PlanGrasps
from grasptree.behaviours._placing import PlanPlacements, PutDown
from grasptree.behaviours._pushing import PlanPush, PushApart
from grasptree.behaviours._refining import Hover, RefineIR
from grasptree.behaviours._rotating import PlanTripodGrasps, RotateInHand
from grasptree.behaviours._seeing import AllInBins, NextObject, NoteFailure, Segment
from grasptree.behaviours._shaking import Shake
from grasptree.behaviours.control.blend import Blend
from grasptree.behaviours.control.composites import Parallel, Selector, Sequence, While
from grasptree.behaviours.control.decorators import (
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
from grasptree.behaviours.control.faults import ClearFaults, NoFault, StopOnFault
from grasptree.behaviours.control.leaves import (
    Check,
    Failure,
    Log,
    Running,
    Set,
    Success,
    Wait,
    WaitUntil,
)
from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.function import skill
from grasptree.behaviours.core.ports import port

__all__ = [
    "Action",
    "AllInBins",
    "Approach",
    "Blend",
    "Check",
    "ClearFaults",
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
    "Hover",
    "Inverter",
    "IsEmpty",
    "IsHolding",
    "Locate",
    "Log",
    "MeasureBox",
    "MeasureStiffness",
    "MoveStraight",
    "NextObject",
    "NoFault",
    "NoteFailure",
    "OneShot",
    "OpenHand",
    "Parallel",
    "PassThrough",
    "PickUp",
    "PlanGrasps",
    "PlanPath",
    "PlanPlacements",
    "PlanPush",
    "PlanSetDown",
    "PlanTripodGrasps",
    "PlanTurn",
    "PushApart",
    "PutDown",
    "RefineIR",
    "Repeat",
    "Retry",
    "RotateInHand",
    "Running",
    "RunningIsFailure",
    "RunningIsSuccess",
    "Segment",
    "Selector",
    "Sequence",
    "Set",
    "Shake",
    "StatusToBlackboard",
    "StopOnFault",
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
