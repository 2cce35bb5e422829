"""Voxels as a surface: which are neighbours, which way each faces, and how noisy they are."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grasptree.errors import InputError
from grasptree.skills.perception import compiled as _compiled

_FLAT = 0.002
"""The least flatness tolerance in metres: real faces are no flatter, however good the camera."""
_MOST_LINKS = 2**28


class Graph(NamedTuple):
    """The neighbours of voxel `i`, itself among them, are `others[starts[i]:starts[i + 1]]`."""

    starts: np.ndarray
    others: np.ndarray

    def flood(self, labels: np.ndarray) -> np.ndarray:
        """Replace each negative label with the nearest valid one, or a new one per component."""
        labels, queue = labels.astype(np.int32), np.zeros(len(labels), np.int32)
        known = np.flatnonzero(labels >= 0)
        queue[: len(known)] = known
        _compiled.flood(*self, queue, len(known), labels)
        return labels


def link(points: np.ndarray, reach: float) -> tuple[np.ndarray, Graph]:
    """An order of the points, and in that order the graph of those within reach of each other."""
    x, y, z = (((column - column.min()) / reach).astype(np.int64) + 1 for column in points.T)
    along_y = z.max() + 2
    along_x = (y.max() + 2) * along_y
    cells = x * along_x + y * along_y + z
    order = cells.argsort(kind="stable")
    steps = [(i * along_x + j * along_y, 0, 0) for i, j in itertools.product((-1, 0, 1), repeat=2)]
    starts, room = np.zeros(len(points) + 1, np.int64), 40 * len(points)
    while room <= _MOST_LINKS:
        others = np.empty(room, np.uint32)
        if _compiled.link(points[order], cells[order], np.array(steps), reach, starts, others):
            return order, Graph(starts, others[: starts[-1]])
        room *= 2
    raise InputError(
        f"{len(points)} voxels above the table are too many. Crop the cloud, or shorten the range."
    )


def pieces(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Connected components of the edges `first`-`second`, each labelled by its lowest node."""
    labels = np.arange(count)
    while (labels[first] != labels[second]).any():
        np.minimum.at(labels, first, labels[second])
        np.minimum.at(labels, second, labels[first])
    return labels


def spread_directions(count: int) -> np.ndarray:
    """Unit vectors all over the sphere, from the top down, on a golden spiral."""
    turns = np.arange(count) * np.pi * (3 - np.sqrt(5))
    z = 1 - (2 * np.arange(count) + 1) / count
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turns), np.sqrt(1 - z * z) * np.sin(turns), z]
    )


@dataclass(frozen=True, eq=False)
class Surface:
    points: np.ndarray
    graph: Graph
    tangents: np.ndarray
    """The plane (a, b, c, d) round each point. Its normal is on the camera's side."""
    roughness: np.ndarray
    """The RMS distance of each point's neighbours from that plane, in metres."""
    tolerances: np.ndarray
    """How far each point of a flat face may be from its plane."""

    @staticmethod
    def of(points: np.ndarray, graph: Graph, eyes: np.ndarray) -> "Surface":
        """Estimate tangents and noise. `eyes` is the position of the camera that saw each point."""
        sights = eyes - points
        ranges = np.linalg.norm(sights, axis=1) + 1e-6
        tangents, variances = np.zeros((len(points), 4)), np.zeros(len(points))
        sights = (sights + 1e-9) / ranges[:, None]
        _compiled.fit_tangents(points, sights, *graph, np.zeros((1, 10)), tangents, variances)
        roughness = np.sqrt(np.maximum(variances, 0))
        # The noise of triangulated depth grows with the square of the range.
        noise = np.median(roughness / ranges**2) * ranges**2
        return Surface(points, graph, tangents, roughness, np.maximum(2.5 * noise, _FLAT))
