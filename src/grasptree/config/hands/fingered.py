"""Reading a hand with several motors from its maker's file."""

from grasptree.config.hands.file import HandFile
from grasptree.config.robot import HandModel
from grasptree.files import Place


def read_fingered_hand(file: HandFile) -> HandModel:
    """The hand, whose `mount` is the palm's pose in the frame of `file.base`."""
    raise Place(str(file.path)).error("a hand with several motors cannot be read from this file.")
