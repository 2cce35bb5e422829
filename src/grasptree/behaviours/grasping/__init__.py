"""Nodes that pick objects up, put them down and push them."""
