"""Models of known objects, and finding them. Importing this loads numba."""

from grasptree.skills._known.antipodal import GraspPoints
from grasptree.skills._known.files import load_model, save_model
from grasptree.skills._known.locate import LocateSettings, Location, locate
from grasptree.skills._known.model import Model

__all__ = [
    "GraspPoints",
    "LocateSettings",
    "Location",
    "Model",
    "load_model",
    "locate",
    "save_model",
]
