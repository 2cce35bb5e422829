"""The formats of cells, scenes, robot models and calibrations, and the shipped ones."""
