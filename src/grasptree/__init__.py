"""Behaviour trees for robot grasping and sorting.

Whatever has a leading underscore anywhere in its import path is private, and may change.
"""

__version__ = "0.1.0"
