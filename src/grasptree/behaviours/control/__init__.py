"""The nodes that steer a tree, and the plain leaves."""
