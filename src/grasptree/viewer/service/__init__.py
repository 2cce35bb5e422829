"""Keeping a cell open for `grasptree serve`: its folder of trees, its runs, and the HTTP API."""
