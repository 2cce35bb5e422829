"""Nodes that find an object by infrared."""
