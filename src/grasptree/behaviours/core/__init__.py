"""What every node is made of. A skill's file needs only this, `grasptree.robot` and the errors."""

from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.function import skill
from grasptree.behaviours.core.ports import one_of, port, rule_port, three_numbers
from grasptree.devices.clock import Ticks
from grasptree.formats.yaml import describe

__all__ = ["Action", "Ticks", "describe", "one_of", "port", "rule_port", "skill", "three_numbers"]
