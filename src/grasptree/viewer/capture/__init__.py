"""Observing a tree and its cell without changing either."""
