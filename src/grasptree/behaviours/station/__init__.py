"""Telling the robot of obstacles, and of what is none."""
