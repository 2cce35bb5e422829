"""Checking a pose against the view: is the model seen where it should be, and does it end there?"""

from typing import NamedTuple

import numpy as np

from grasptree.geometry import frame_with_z, inverse, transform, unit
from grasptree.skills.known.model import Model
from grasptree.skills.known.scene import FEWEST_POINTS, Scene, Sight
from grasptree.skills.known.surface import Surface, unhidden

_GRAZING = 0.25
"""The cosine of the slant beyond which a camera need not have a reading."""
_SPILL_STEPS = 4
"""How many links between keypoints to follow outwards from the model."""
_FLUSH_WEIGHT = 3
"""Extra weight of a keypoint beyond the model that is coplanar with one of its faces."""
_SAME_SIZE = 0.03
"""The relative error in an object's size that a Kinect can cause."""


class Evidence(NamedTuple):
    """How a view supports a pose. The first five fields are fractions of the visible model."""

    seen: float
    hidden: float
    """Occluded by something well in front of the model."""
    through: float
    """Seen through: the measured surface is behind the model."""
    missing: float
    """Without a depth reading."""
    unlike: float
    """Near a measured surface that does not match the model's."""
    gap: float
    """The mean squared distance to the measured surface, in units of the tolerance."""
    spill: float
    """The fraction of the connected measured surface that continues beyond the model."""
    outline: float
    """The fraction of the model's silhouette that stands out from the background."""
    sunk: float
    """The fraction of the model that is below the table."""
    resized: float
    """The relative change of scale that would fit best, beyond what camera error explains."""

    @property
    def score(self) -> float:
        """The product of all the merits, from 0 to 1."""
        return float(np.prod(list(self._merits().values())))

    @property
    def worst_fault(self) -> str:
        merits = self._merits()
        return min(merits, key=merits.__getitem__)

    def _merits(self) -> dict[str, float]:
        # A camera can miss or blur a surface, but it cannot see through one.
        against = 2 * self.through + self.missing + 0.5 * self.unlike
        return {
            "the view differs from the model": self.seen / max(self.seen + against, 1e-9),
            "the surface fits loosely": 1 - self.gap,
            "too much of it would be hidden": min((1 - self.hidden) / 0.8, 1) ** 0.7,
            "the surface goes on where the model ends": (1 - self.spill) ** 1.5,
            "it does not stand out from its surroundings": min(0.5 + 0.75 * self.outline, 1),
            "it would be sunk into the table": max(1 - 4 * self.sunk, 0),
            "what is there has another size": max(1 - 10 * self.resized, 0),
        }


def check(model: Model, scene: Scene, model_in_scene: np.ndarray, samples: int = 1200) -> Evidence:
    placed = model.surface.moved(model_in_scene)
    centre = transform(model_in_scene, model.centre)
    if min(np.linalg.norm(sight.eye - centre) for sight in scene.sights) < model.diameter:
        return Evidence(0, 0, 0, 1, 0, 0, 0, 1, 0, 0)  # No camera sees all of it from so near.
    tolerance = scene.tolerance_at(centre)
    sums = np.sum([_compare(placed, centre, s, tolerance, samples) for s in scene.sights], axis=0)
    shares, gap = sums[:5] / max(sums[:5].sum(), 1e-9), sums[5] / max(sums[0], 1e-9)
    spill = _spill(model, scene, model_in_scene, tolerance)
    outline = np.mean([_outline(placed, centre, s, scene.table, tolerance) for s in scene.sights])
    sunk = 0.0
    if scene.table is not None:
        heights = placed.points @ scene.table[:3] + scene.table[3]
        sunk = min((heights < -1.5 * tolerance).mean(), (heights > 0).mean())
    resized = _resized(model, scene, model_in_scene, tolerance, samples)
    return Evidence._make(map(float, [*shares, gap, spill, outline, sunk, resized]))


def _compare(
    placed: Surface, centre: np.ndarray, sight: Sight, tolerance: float, samples: int
) -> np.ndarray:
    """The first six fields of `Evidence`, as sums over the model's area in one camera's image."""
    cosines = (unit(sight.eye - placed.points) * placed.normals).sum(axis=1)
    indices = np.flatnonzero((cosines > _GRAZING) & unhidden(placed, unit(sight.eye - centre)))
    indices = indices[:: len(indices) // samples + 1]
    expected, surface = placed[indices], sight.surface
    reach = float(np.hypot(tolerance, surface.spacing))
    matches = surface.nearest(expected.points, expected.normals, reach, 0.5)
    gaps = ((surface.points[matches] - expected.points) * expected.normals).sum(axis=1) / tolerance
    seen, beyond = (matches >= 0) & (np.abs(gaps) < 1), sight.beyond(expected.points) / tolerance
    others = np.array([beyond < -3, beyond > 2, np.isnan(beyond), (beyond >= -3) & (beyond <= 2)])
    return np.array([seen, *(others & ~seen), seen * gaps**2]) @ cosines[indices]


def _resized(
    model: Model, scene: Scene, model_in_scene: np.ndarray, tolerance: float, samples: int
) -> float:
    """The model's scale error, from one more step of ICP in which scale is also free.

    The front of a ball fits one a tenth larger within tolerance, but with systematic residuals.
    """
    surface, radius = model.surface, model.diameter / 2
    near = scene.surface.grid.around(transform(model_in_scene, model.centre)[None], 1.4 * radius)
    seen = scene.surface[near.indices[:: len(near.indices) // samples + 1]]
    seen = seen.moved(inverse(model_in_scene))
    reach = float(np.hypot(tolerance, surface.spacing))
    matches = surface.nearest(seen.points, seen.normals, reach, 0.5)
    points, matched = seen.points[matches >= 0], surface[matches[matches >= 0]]
    if len(points) < FEWEST_POINTS:
        return 0.0
    arms, normals = (matched.points - model.centre) / radius, matched.normals
    rows = np.column_stack([np.cross(arms, normals), normals, (arms * normals).sum(axis=1)])
    gaps = ((points - matched.points) * normals).sum(axis=1) / radius
    # Damping keeps the size where the view does not show it, as on a corner of a box.
    system = rows.T @ rows + len(points) * np.diag([*[1e-6] * 6, 1e-3])
    growth = np.linalg.solve(system, rows.T @ gaps)[6]
    return max(abs(growth) - max(_SAME_SIZE, 0.3 * tolerance / radius), 0.0)


def _spill(model: Model, scene: Scene, model_in_scene: np.ndarray, tolerance: float) -> float:
    """The fraction of surface that continues past the model, as on part of a larger object."""
    keys, centre = scene.keys, transform(model_in_scene, model.centre)
    near = keys.grid.around(centre[None], 0.75 * model.diameter).indices
    local = transform(inverse(model_in_scene), keys.points[near])
    reach = float(np.hypot(1.3 * tolerance, model.surface.spacing))
    explained = near[model.surface.grid.nearest(local, reach) >= 0]
    reached = scene.links.reach(explained, _SPILL_STEPS)
    reached[explained] = False
    on, beyond = keys[explained], keys[reached]
    # A neighbour may touch the object, but seldom continues one of its faces.
    heights = beyond.points @ on.normals.T - (on.points * on.normals).sum(axis=1)
    flush = (beyond.normals @ on.normals.T > 0.98) & (np.abs(heights) < 0.5 * tolerance)
    spilt = len(beyond) + _FLUSH_WEIGHT * (flush.sum(axis=1) >= 10).sum()
    return float(spilt / max(spilt + len(on), 1))


def _outline(
    placed: Surface, centre: np.ndarray, sight: Sight, table: np.ndarray | None, tolerance: float
) -> float:
    """The fraction of a ring, two pixels outside the silhouette, that shows only background."""
    frame, margin = frame_with_z(centre - sight.eye), 4
    x, y, z = frame.T @ (placed.points - sight.eye).T
    pixel = max(1.6 * placed.spacing, 0.8 * tolerance) / np.linalg.norm(centre - sight.eye)
    slopes = np.array([x, y]) / np.maximum(z, 0.1 * z.max())
    corner = slopes.min(axis=1, keepdims=True) - margin * pixel
    pixels = ((slopes - corner) / pixel).astype(int)
    grown = np.full(pixels.max(axis=1) + margin + 1, np.inf)
    np.minimum.at(grown, tuple(pixels), z)
    for _ in range(2):
        depths = grown
        beside = np.min([np.roll(depths, way, axis) for way in (1, -1) for axis in (0, 1)], axis=0)
        grown = np.where(np.isinf(depths), beside, depths)
    on_ring = np.isinf(depths) & np.isfinite(grown)
    slopes = (np.array(np.nonzero(on_ring)) + 0.5) * pixel + corner
    rays = (np.vstack([slopes, np.ones(on_ring.sum())]) * grown[on_ring]).T @ frame.T
    beyond = sight.beyond(sight.eye + rays)
    clear = ~(beyond < 2 * tolerance)
    if table is not None:
        hits = sight.eye + rays + beyond[:, None] * unit(rays)
        clear |= np.abs(hits @ table[:3] + table[3]) < tolerance
    return float(clear.mean())
