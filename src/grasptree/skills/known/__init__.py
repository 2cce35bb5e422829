"""Models of known objects, and finding them. Importing this loads numba."""

from grasptree.config.settings.perception import LocateSettings
from grasptree.skills.known.antipodal import GraspPoints
from grasptree.skills.known.files import load_model, save_model
from grasptree.skills.known.location import Location, locate
from grasptree.skills.known.model import Model

__all__ = [
    "GraspPoints",
    "LocateSettings",
    "Location",
    "Model",
    "load_model",
    "locate",
    "save_model",
]
