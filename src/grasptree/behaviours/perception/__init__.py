"""Nodes that look, and keep account of objects."""
