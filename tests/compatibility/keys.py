"""The keys and names that users' files and requests can rely on, as they are now.

`python -m tests.compatibility.keys` pins what has been added.
"""

import dataclasses
import typing

from pydantic import BaseModel

from grasptree.config.cell import CellConfig
from grasptree.config.robot import HandModel
from grasptree.config.scene import Scene
from grasptree.config.schema import SHIPPED
from grasptree.config.settings import Settings
from grasptree.config.views import Views
from grasptree.devices.hardware.catalogue import DRIVERS, drivers_called
from grasptree.formats.yaml import read_yaml
from grasptree.trees.loader import LIBRARY
from grasptree.viewer.service import requests
from tests.compatibility.pins import pin

FILES = {"cell": CellConfig, "scene": Scene, "hand": HandModel, "views": Views}
BODIES = requests.Start, requests.Reset, requests.Answer, requests.Save, requests.Check


def keys():
    found = {}
    for name, model in FILES.items():
        found |= _sections(name, model)
    for body in BODIES:
        found |= _sections(f"request {body.__name__}", body)
    for name in DRIVERS:
        for driver in drivers_called(name):
            found |= _sections(f"driver {name} {driver.SERVES[0]}", driver.OPTIONS)
    for name, section in vars(Settings()).items():
        found[f"settings {name}"] = [f"*{field.name}?" for field in dataclasses.fields(section)]
    for file in LIBRARY.glob("*.yaml"):
        tree = read_yaml(file)
        inputs = [_word(name, default is None) for name, default in tree.get("inputs", {}).items()]
        found[f"tree {file.stem}"] = inputs + [
            _word(name, False) for name in tree.get("outputs", [])
        ]
    for kind in ("cells", "scenes"):
        found[f"shipped {kind}"] = sorted(f"*{it.stem}?" for it in (SHIPPED / kind).glob("*.yaml"))
    return found


def _word(name, is_required):
    return f"*{name}" if is_required else f"*{name}?"


def _sections(path, model):
    """A section's keys, and those of every section under it."""
    fields = model.model_fields
    found = {path: [_word(name, field.is_required()) for name, field in fields.items()]}
    for name, field in fields.items():
        for inner in _models_in(field.annotation):
            found |= _sections(f"{path} {name}", inner)
    return found


def _models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in typing.get_args(annotation):
        yield from _models_in(part)


if __name__ == "__main__":
    pin("keys.txt", keys())
