"""Arms from users' own URDF and MJCF files."""
