"""Nodes that plan and follow motions of the arm."""
