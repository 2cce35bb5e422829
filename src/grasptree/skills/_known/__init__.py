"""Known objects: their models, their poses in a view, and where to grasp them (Peng et al.)."""
