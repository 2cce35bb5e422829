"""Made-up household things: hollow, bent, tiny, flat and tall ones, which are hard to grasp."""

from typing import Any

import numpy as np

from grasptree.formats.meshes import Mesh

_AROUND = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_WALL = 0.003
_PRIMITIVES = {
    "tin": ("cylinder", [0.085, 0.033]),
    "can": ("cylinder", [0.067, 0.102]),
    "carton": ("box", [0.044, 0.092, 0.175]),
    "packet": ("box", [0.089, 0.11, 0.036]),
    "brick": ("box", [0.032, 0.096, 0.042]),
    "cube": ("box", [0.057, 0.057, 0.057]),
    "block": ("box", [0.026, 0.026, 0.026]),
}
_THINGS = [*_PRIMITIVES, "mug", "banana", *["cup"] * 2, *["fruit"] * 5]
"""Each entry is as likely as the next."""


def household_thing(random: np.random.Generator) -> tuple[str, dict[str, Any] | Mesh]:
    """What it is, and its mesh or its `shape` and `size`."""
    name, scale = _THINGS[random.integers(len(_THINGS))], random.uniform(0.95, 1.05)
    if name in _PRIMITIVES:
        shape, size = _PRIMITIVES[name]
        return name, {"shape": shape, "size": [round(scale * side, 4) for side in size]}
    if name == "fruit":
        return name, _fruit(random.uniform(0.021, 0.038))
    if name == "cup":
        return name, _cup(random.uniform(0.028, 0.044), random.uniform(0.06, 0.075), taper=0.8)
    mesh = _mug() if name == "mug" else _banana()
    return name, Mesh(scale * mesh.vertices, mesh.faces)


def _fruit(radius: float) -> Mesh:
    """A ball with a dimple at each pole, on one of which it stands."""
    latitudes = np.linspace(-np.pi / 2, np.pi / 2, 17)
    radii = radius * (1 - 0.15 * np.sin(latitudes) ** 16)
    return _turned(radii * np.cos(latitudes), radii * np.sin(latitudes))


def _cup(radius: float, height: float, taper: float) -> Mesh:
    foot = taper * radius
    radii = [0, foot, radius, radius - _WALL, foot - _WALL, 0]
    return _turned(np.array(radii), np.array([0, 0, 1, 1, 0.06, 0.06]) * height - height / 2)


def _mug() -> Mesh:
    body = _cup(0.043, 0.081, taper=0.95)
    handle = _bent(0.027, np.full(11, 0.005), sweep=np.pi)
    upright = handle.vertices[:, [0, 2, 1]] * [1, -1, 1] + [0.042, 0, 0]
    faces = np.concatenate([body.faces, handle.faces + len(body.vertices)])
    return Mesh(np.concatenate([body.vertices, upright]), faces)


def _banana() -> Mesh:
    tube = _bent(0.11, np.array([5, 11, 16, *[18] * 7, 16, 11, 5]) / 1000, sweep=1.8)
    return Mesh(tube.vertices - [0.095, 0, 0], tube.faces)


def _turned(radii: np.ndarray, heights: np.ndarray) -> Mesh:
    """A profile, from the bottom of the axis, turned about z."""
    x, y = np.outer(radii, np.cos(_AROUND)), np.outer(radii, np.sin(_AROUND))
    return _skin(np.stack([x, y, np.broadcast_to(heights[:, None], x.shape)], axis=-1))


def _bent(bend: float, radii: np.ndarray, sweep: float) -> Mesh:
    """A closed tube along an arc about z, whose middle is on the x axis."""
    angles = np.pad(np.linspace(-sweep / 2, sweep / 2, len(radii)), 1, "edge")[:, None]
    radii = np.pad(radii, 1)[:, None]
    out = bend + radii * np.sin(_AROUND)
    return _skin(np.dstack([out * np.cos(angles), out * np.sin(angles), radii * np.cos(_AROUND)]))


def _skin(rings: np.ndarray) -> Mesh:
    """Triangles between successive rings of points, of which the first and last are one point."""
    here = np.arange(rings[..., 0].size).reshape(rings.shape[:2])
    beside = np.roll(here, -1, axis=1)
    lower = np.dstack([here[1:-1], beside[1:-1], beside[2:]])
    upper = np.dstack([here[:-2], beside[1:-1], here[1:-1]])
    return Mesh(rings.reshape(-1, 3), np.concatenate([lower, upper]).reshape(-1, 3))
