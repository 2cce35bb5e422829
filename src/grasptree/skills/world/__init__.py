"""What the robot believes about the objects, and how actions and looks change that."""
