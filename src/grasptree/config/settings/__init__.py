"""The tuned numbers of every skill. A cell can change any of them."""

from dataclasses import dataclass

from grasptree.config.settings.cameras import AlignmentSettings, DepthSettings, HandEyeSettings
from grasptree.config.settings.grasping import (
    CandidateSettings,
    GraspSettings,
    JawSettings,
    LoadSettings,
    OrderSettings,
    PlacementSettings,
    ProposalSettings,
    PushSettings,
    RoomSettings,
    ShapeSettings,
)
from grasptree.config.settings.motion import (
    ComplianceSettings,
    PaceSettings,
    PlannerSettings,
    WristSettings,
)
from grasptree.config.settings.perception import (
    CameraPoseSettings,
    ColourSettings,
    DecompositionSettings,
    DetectionSettings,
    LocateSettings,
    PartSettings,
    SegmentSettings,
    SurveySettings,
)
from grasptree.config.settings.proximity import CentringSettings, ReachingSettings, SearchSettings
from grasptree.config.settings.rotation import TippingSettings, TurningSettings, WorkspaceSettings
from grasptree.config.settings.suction import SuctionSettings
from grasptree.config.settings.touch import (
    ClosingSettings,
    ForceControlSettings,
    GripperSettings,
    ProbeSettings,
    ReflexSettings,
)


@dataclass(frozen=True)
class Settings:
    """Every skill's settings, by their keys under `settings` in a cell."""

    planner: PlannerSettings = PlannerSettings()
    pace: PaceSettings = PaceSettings()
    wrist: WristSettings = WristSettings()
    compliance: ComplianceSettings = ComplianceSettings()
    candidate: CandidateSettings = CandidateSettings()
    jaws: JawSettings = JawSettings()
    room: RoomSettings = RoomSettings()
    grasp: GraspSettings = GraspSettings()
    load: LoadSettings = LoadSettings()
    shape: ShapeSettings = ShapeSettings()
    proposal: ProposalSettings = ProposalSettings()
    order: OrderSettings = OrderSettings()
    placement: PlacementSettings = PlacementSettings()
    push: PushSettings = PushSettings()
    segment: SegmentSettings = SegmentSettings()
    part: PartSettings = PartSettings()
    colour: ColourSettings = ColourSettings()
    detection: DetectionSettings = DetectionSettings()
    survey: SurveySettings = SurveySettings()
    decomposition: DecompositionSettings = DecompositionSettings()
    locate: LocateSettings = LocateSettings()
    camera_pose: CameraPoseSettings = CameraPoseSettings()
    depth: DepthSettings = DepthSettings()
    alignment: AlignmentSettings = AlignmentSettings()
    hand_eye: HandEyeSettings = HandEyeSettings()
    closing: ClosingSettings = ClosingSettings()
    force_control: ForceControlSettings = ForceControlSettings()
    probe: ProbeSettings = ProbeSettings()
    reflex: ReflexSettings = ReflexSettings()
    gripper: GripperSettings = GripperSettings()
    suction: SuctionSettings = SuctionSettings()
    reaching: ReachingSettings = ReachingSettings()
    search: SearchSettings = SearchSettings()
    centring: CentringSettings = CentringSettings()
    turning: TurningSettings = TurningSettings()
    workspace: WorkspaceSettings = WorkspaceSettings()
    tipping: TippingSettings = TippingSettings()
