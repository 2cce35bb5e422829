"""Removing an obstacle that a tree has added."""

from grasptree.behaviours.core import Action, port


class RemoveObstacle(Action):
    """Removes an obstacle that AddObstacle added."""

    INPUT_PORTS = {"obstacle": port(str, "Its name.")}

    def run(self) -> None:
        self.robot.world.remove_obstacle(self.read("obstacle"))
