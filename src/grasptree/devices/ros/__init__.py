"""Talking to ROS 2 through the user's own rclpy, which is imported only when it is needed."""
