"""Narrow device interfaces, the cell that assembles them, and their implementations."""
