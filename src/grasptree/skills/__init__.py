"""Algorithms on arrays. They know neither py_trees nor devices, so each is usable alone."""

from grasptree.config.settings.perception import SegmentSettings
from grasptree.formats.clouds.read import read_cloud, read_scan
from grasptree.skills.grasping.proposals import Proposal
from grasptree.skills.grasping.quality import ferrari_canny
from grasptree.skills.motion.arm_planner import ArmPlanner
from grasptree.skills.perception.detections import Detection
from grasptree.skills.perception.segmentation import segment
from grasptree.skills.to_open3d import to_open3d

__all__ = [
    "ArmPlanner",
    "Detection",
    "Proposal",
    "SegmentSettings",
    "ferrari_canny",
    "read_cloud",
    "read_scan",
    "segment",
    "to_open3d",
]
