"""Laying objects out on the table, in each kind of scene."""

from pathlib import Path

import numpy as np

from grasptree.config.scene import Scene, SceneObject
from grasptree.devices.sim.scenes import objects
from grasptree.devices.sim.scenes.falling import at_rest
from grasptree.devices.sim.scenes.ground import TABLE, Ground
from grasptree.devices.sim.scenes.names import MESHES_IN, Recipe
from grasptree.devices.sim.scenes.objects import moved, outline
from grasptree.files import Place
from grasptree.geometry import rpy_of

_MARGIN = 0.025
"""From an object's middle to the edge of the area."""
_APART, _CLOSE = (0.04, 0.1), (0.005, 0.012)
"""The gap between an object and the nearest of those before it."""
_SHAPES = ["box", "cylinder", "sphere"]
_STEP = 0.01
"""By which each box of a stepped stack is narrower and shorter than the one below."""
_SCATTER = 0.045
"""How far from the middle of a pile each object may be let go, along x and y."""
_UPRIGHT = np.cos(np.radians(8))
_TRIES, _DROPS = 40, 6

_ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])

Random = np.random.Generator


def generate(recipe: Recipe, meshes: list[Path], ground: Ground) -> Scene:
    """`meshes` are the files that the recipe chose. Household things stand in for missing ones."""
    random = recipe.random("layout")
    own = [objects.from_file(random, file) for file in meshes]
    for _ in range(_TRIES):
        odd = own or [objects.household(random) for _ in range(MESHES_IN[recipe.kind])]
        laid_out = _LAYOUTS[recipe.kind](random, odd, ground)
        if laid_out and max(outline(item)[:, 2].max() for item in laid_out) < ground.headroom:
            named = [
                _in_world(item, ground).model_copy(update={"name": f"{item.name}{index}"})
                for index, item in enumerate(laid_out)
            ]
            return Scene.generated(str(recipe), named)
    if recipe.area:
        size = " x ".join(f"{side:.2f}" for side in np.ptp(ground.corners, axis=0))
        cause = f"its objects do not fit in {recipe.area!r}, whose floor is {size} m"
        raise Place(str(recipe)).error(f"{cause}. Try small@{recipe.area}, or write a scene.")
    names = ", ".join(file.name for file in meshes)
    raise Place(str(recipe)).error(f"these meshes do not come to rest within the area: {names}.")


def _in_world(item: SceneObject, ground: Ground) -> SceneObject:
    if ground.destination is None:
        return item
    in_world = ground.to_world @ item.pose_in_world
    return moved(item, in_world[:3, 3], rpy_of(in_world[:3, :3]))


def _spaced(random: Random, _odd: list[SceneObject], ground: Ground) -> list[SceneObject] | None:
    return _spread(random, [objects.primitive(random, _SHAPES) for _ in range(5)], _APART, ground)


def _parts(random: Random, _odd: list[SceneObject], ground: Ground) -> list[SceneObject] | None:
    items = [objects.rigid(random, objects.primitive(random, _SHAPES), 1.0) for _ in range(5)]
    return _spread(random, items, _APART, ground)


def _small(random: Random, _odd: list[SceneObject], ground: Ground) -> list[SceneObject] | None:
    items = [objects.rigid(random, objects.small(random), 0.05) for _ in range(3)]
    return _spread(random, items, _APART, ground)


def _stacked(random: Random, _odd: list[SceneObject], ground: Ground) -> list[SceneObject] | None:
    """Half of the stacks are flush, and so look like one box."""
    width, step = random.uniform(0.06, objects.WIDTHS[1]), random.choice([0, _STEP])
    length = random.uniform(width, objects.LONGEST)
    stack = [
        objects.solid(random, "box", [width - inset, length - inset, random.uniform(0.045, 0.06)])
        for inset in (0, step, 2 * step)
    ]
    others = [objects.primitive(random, _SHAPES) for _ in range(2)]
    if not (placed := _spread(random, [stack[0], *others], _APART, ground)):
        return None
    base, floor = placed[0], stack[0].size[2]
    for box in stack[1:]:
        placed.append(moved(box, [*base.position[:2], floor + box.size[2] / 2], base.rpy))
        floor += box.size[2]
    return placed


def _packed(random: Random, odd: list[SceneObject], ground: Ground) -> list[SceneObject] | None:
    plain = [objects.primitive(random, ["box", "cylinder"]) for _ in range(3)]
    items = [*plain, *(_lying(item) for item in odd)]
    return _spread(
        random, [items[index] for index in random.permutation(len(items))], _CLOSE, ground
    )


def _meshes(random: Random, odd: list[SceneObject], ground: Ground) -> list[SceneObject] | None:
    return _spread(random, [_lying(item) for item in odd], _APART, ground)


def _pile(random: Random, odd: list[SceneObject], ground: Ground) -> list[SceneObject] | None:
    """They are dropped one by one. A pile in which no box leans is drawn again."""
    items = [*(objects.primitive(random, ["box"], (0.04, 0.07)) for _ in range(4)), *odd]
    pile: list[SceneObject] = []
    for index in random.permutation(len(items)):
        drops = (_dropped_on(pile, items[index], random, ground) for _ in range(_DROPS))
        if not (pile := next(filter(None, drops), [])):
            return None
    uprightness = [np.abs(o.pose_in_world[2, :3]).max() for o in pile if o.shape == "box"]
    return pile if min(uprightness) < _UPRIGHT else None


def _dropped_on(
    pile: list[SceneObject], item: SceneObject, random: Random, ground: Ground
) -> list[SceneObject] | None:
    """The pile with one more, turned anyhow; or None if something ends outside the area."""
    rpy = random.uniform(-np.pi, np.pi, 3)
    where = ground.middle + random.uniform(-_SCATTER, _SCATTER, 2)
    item = moved(item, where, rpy)
    if ground.destination and _overhangs(item, np.zeros((1, 2)), ground)[0] >= ground.overhang:
        return None
    under = [other for other in pile if _gaps(item, [other], np.zeros((1, 2)))[0] < 0]
    height = item.pose_in_world[2, 3] + max((outline(o)[:, 2].max() for o in under), default=0)
    fallen = at_rest([*pile, moved(item, [*where, height], rpy)], ground) or []
    middles = np.reshape([each.position[:2] for each in fallen], (-1, 2))
    return fallen if ((ground.low <= middles) & (middles <= ground.high)).all() else None


def _lying(item: SceneObject) -> SceneObject:
    """As it stays when it is put down alone."""
    if item.triangles is None:
        return item
    return (at_rest([moved(item, TABLE.middle, item.rpy)]) or [item])[0]


def _spread(
    random: Random, items: list[SceneObject], gap: tuple[float, float], ground: Ground
) -> list[SceneObject] | None:
    """Each at a random heading, and at a random one of the places with such a gap."""
    placed: list[SceneObject] = []
    low, high = ground.corners
    if (high - low).min() <= 2 * _MARGIN:
        return None
    for item in items:
        rpy = [*item.rpy[:2], random.uniform(-np.pi, np.pi)]
        places = random.uniform(low + _MARGIN, high - _MARGIN, (1000, 2))
        turned = moved(item, [0, 0], rpy)
        places = places[_overhangs(turned, places, ground) < ground.overhang]
        if placed:
            gaps = _gaps(turned, placed, places)
            places = places[(gap[0] <= gaps) & (gaps <= gap[1])]
        if not len(places):
            return None
        placed.append(moved(item, places[0], rpy))
    return placed


def _overhangs(item: SceneObject, shifts: np.ndarray, ground: Ground) -> np.ndarray:
    """For each shift of an object, shape (n, 2), the metres by which it reaches over the edge."""
    footprint, (low, high) = outline(item)[:, :2], ground.corners
    sides = low - shifts - footprint.min(axis=0), shifts + footprint.max(axis=0) - high
    return np.max(sides, axis=(0, 2))


def _gaps(item: SceneObject, others: list[SceneObject], shifts: np.ndarray) -> np.ndarray:
    """For each shift of an object, the distance from its footprint to the nearest other's."""
    near_sides = _extents(item).min(axis=0) + shifts @ _DIRECTIONS
    far_sides = np.array([_extents(other).max(axis=0) for other in others])
    return (near_sides[:, None] - far_sides).max(axis=2).min(axis=1)


def _extents(item: SceneObject) -> np.ndarray:
    return outline(item)[:, :2] @ _DIRECTIONS


_LAYOUTS = {
    "spaced": _spaced,
    "stacked": _stacked,
    "packed": _packed,
    "pile": _pile,
    "meshes": _meshes,
    "parts": _parts,
    "small": _small,
}
