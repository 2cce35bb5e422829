"""Drivers of devices that are behind ROS 2 topics."""
