"""Nodes that touch on purpose, steered by a wrist force sensor."""
