"""Nodes that turn an object in the hand, or on to another face."""
