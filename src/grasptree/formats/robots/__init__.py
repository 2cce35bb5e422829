"""URDF, xacro and MJCF, each read into a tree of bodies."""
