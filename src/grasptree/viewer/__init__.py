"""Watching a tree in the browser, recording it, and replaying it."""

from grasptree.viewer.viewer import Viewer, attach

__all__ = ["Viewer", "attach"]
