"""Stills and animations of a run, drawn with no display."""
