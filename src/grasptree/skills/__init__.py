"""Algorithms on arrays. They know neither py_trees nor devices, so each is usable alone."""

from grasptree.skills._clouds.read import read_cloud, read_scan
from grasptree.skills._grasping.quality import ferrari_canny
from grasptree.skills._motion.standalone import ArmPlanner
from grasptree.skills._perception.segmentation import SegmentSettings, segment

__all__ = ["ArmPlanner", "SegmentSettings", "ferrari_canny", "read_cloud", "read_scan", "segment"]
