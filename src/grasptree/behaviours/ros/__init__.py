"""Nodes that talk to ROS 2."""
