"""Hands and grippers: the `hand` of a cell, and reading one from its maker's file."""
