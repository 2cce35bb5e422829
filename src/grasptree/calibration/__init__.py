"""Fitting cameras' poses, and the models of stiffness, slip and force."""
