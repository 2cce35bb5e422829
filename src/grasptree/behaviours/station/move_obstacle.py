"""Moving an obstacle that a tree has added."""

from grasptree.behaviours.core import Action, port
from grasptree.robot import Box, frame_problem


class MoveObstacle(Action):
    """Moves an obstacle that AddObstacle added."""

    INPUT_PORTS = {
        "obstacle": port(str, "Its name."),
        "to": port(str | dict, "The pose of its centre, or a frame's name.", check=frame_problem),
    }

    def run(self) -> None:
        world, name = self.robot.world, self.read("obstacle")
        world.add_obstacle(name, Box(self.robot.pose(self.read("to")), world.obstacle(name).size))
