"""The errors of a real lab, which `--conditions` adds to a simulated cell.

Their sizes are a fixed standard that results are measured against, so no cell can set them.
"""
