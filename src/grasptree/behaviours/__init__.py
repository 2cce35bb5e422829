"""The nodes of trees: py_trees behaviours that read ports, ask the robot, and write ports."""

from grasptree.behaviours.contact.let_go import LetGo
from grasptree.behaviours.contact.move_compliantly import MoveCompliantly
from grasptree.behaviours.contact.move_until_contact import MoveUntilContact
from grasptree.behaviours.contact.plan_insertion import PlanInsertion
from grasptree.behaviours.contact.plan_peg_grasps import PlanPegGrasps
from grasptree.behaviours.control.ask import Ask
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
from grasptree.behaviours.control.scopes import AllowContact, TakeFrom
from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.function import skill
from grasptree.behaviours.core.ports import port
from grasptree.behaviours.grasping.approach import Approach
from grasptree.behaviours.grasping.close_hand import CloseHand
from grasptree.behaviours.grasping.is_empty import IsEmpty
from grasptree.behaviours.grasping.is_holding import IsHolding
from grasptree.behaviours.grasping.move_hand import MoveHand
from grasptree.behaviours.grasping.open_hand import OpenHand
from grasptree.behaviours.grasping.pick_up import PickUp
from grasptree.behaviours.grasping.plan_ahead import PlanAhead
from grasptree.behaviours.grasping.plan_grasps import PlanGrasps
from grasptree.behaviours.grasping.plan_placements import PlanPlacements
from grasptree.behaviours.grasping.plan_push import PlanPush
from grasptree.behaviours.grasping.pre_shape import PreShape
from grasptree.behaviours.grasping.push_apart import PushApart
from grasptree.behaviours.grasping.put_down import PutDown
from grasptree.behaviours.in_hand.measure_box import MeasureBox
from grasptree.behaviours.in_hand.plan_set_down import PlanSetDown
from grasptree.behaviours.in_hand.plan_tripod_grasps import PlanTripodGrasps
from grasptree.behaviours.in_hand.plan_turn import PlanTurn
from grasptree.behaviours.in_hand.rotate_in_hand import RotateInHand
from grasptree.behaviours.motion.follow_path import FollowPath
from grasptree.behaviours.motion.move_straight import MoveStraight
from grasptree.behaviours.motion.move_through import MoveThrough
from grasptree.behaviours.motion.plan_path import PlanPath
from grasptree.behaviours.motion.shake import Shake
from grasptree.behaviours.perception.all_in_bins import AllInBins
from grasptree.behaviours.perception.choose_bin import ChooseBin
from grasptree.behaviours.perception.forget import Forget
from grasptree.behaviours.perception.is_stacked import IsStacked
from grasptree.behaviours.perception.locate import Locate
from grasptree.behaviours.perception.look_around import LookAround
from grasptree.behaviours.perception.next_move import NextMove
from grasptree.behaviours.perception.next_object import NextObject
from grasptree.behaviours.perception.note_failure import NoteFailure
from grasptree.behaviours.perception.segment import Segment
from grasptree.behaviours.proximity.hover import Hover
from grasptree.behaviours.proximity.refine_ir import RefineIR
from grasptree.behaviours.ros.ros_call_service import RosCallService
from grasptree.behaviours.ros.ros_publish import RosPublish
from grasptree.behaviours.ros.ros_run_action import RosRunAction
from grasptree.behaviours.ros.ros_wait_for_message import RosWaitForMessage
from grasptree.behaviours.signals.read_input import ReadInput
from grasptree.behaviours.signals.set_output import SetOutput
from grasptree.behaviours.signals.wait_for_input import WaitForInput
from grasptree.behaviours.station.add_obstacle import AddObstacle
from grasptree.behaviours.station.ignore_object import IgnoreObject
from grasptree.behaviours.station.move_obstacle import MoveObstacle
from grasptree.behaviours.station.remove_obstacle import RemoveObstacle
from grasptree.behaviours.touch.has_touch import HasTouch
from grasptree.behaviours.touch.hold import Hold
from grasptree.behaviours.touch.hold_with_slip_control import HoldWithSlipControl
from grasptree.behaviours.touch.measure_stiffness import MeasureStiffness
from grasptree.behaviours.touch.weigh import Weigh

__all__ = [
    "Action",
    "AddObstacle",
    "AllInBins",
    "AllowContact",
    "Approach",
    "Ask",
    "Blend",
    "Check",
    "ChooseBin",
    "ClearFaults",
    "CloseHand",
    "Condition",
    "Count",
    "Failure",
    "FailureIsRunning",
    "FailureIsSuccess",
    "FollowPath",
    "ForEach",
    "Forget",
    "Guard",
    "HasTouch",
    "Hold",
    "HoldWithSlipControl",
    "Hover",
    "IgnoreObject",
    "Inverter",
    "IsEmpty",
    "IsHolding",
    "IsStacked",
    "LetGo",
    "Locate",
    "Log",
    "LookAround",
    "MeasureBox",
    "MeasureStiffness",
    "MoveCompliantly",
    "MoveHand",
    "MoveObstacle",
    "MoveStraight",
    "MoveThrough",
    "MoveUntilContact",
    "NextMove",
    "NextObject",
    "NoFault",
    "NoteFailure",
    "OneShot",
    "OpenHand",
    "Parallel",
    "PassThrough",
    "PickUp",
    "PlanAhead",
    "PlanGrasps",
    "PlanInsertion",
    "PlanPath",
    "PlanPegGrasps",
    "PlanPlacements",
    "PlanPush",
    "PlanSetDown",
    "PlanTripodGrasps",
    "PlanTurn",
    "PreShape",
    "PushApart",
    "PutDown",
    "ReadInput",
    "RefineIR",
    "RemoveObstacle",
    "Repeat",
    "Retry",
    "RosCallService",
    "RosPublish",
    "RosRunAction",
    "RosWaitForMessage",
    "RotateInHand",
    "Running",
    "RunningIsFailure",
    "RunningIsSuccess",
    "Segment",
    "Selector",
    "Sequence",
    "Set",
    "SetOutput",
    "Shake",
    "StatusToBlackboard",
    "StopOnFault",
    "Success",
    "SuccessIsFailure",
    "SuccessIsRunning",
    "TakeFrom",
    "Timeout",
    "Wait",
    "WaitForInput",
    "WaitUntil",
    "Weigh",
    "While",
    "port",
    "skill",
]
