"""Nodes that feel and hold an object."""
