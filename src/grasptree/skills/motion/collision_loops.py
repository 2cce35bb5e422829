"""The collision kernel: a whole path against the surroundings and the robot itself.

The path is cut into stretches, and the middles of sixteen are placed at once. No sphere can move
farther within a stretch than its *sway*, so one that has that much room is clear throughout.
A stretch that is neither clear nor in collision is cut again.
"""

import numpy as np

from grasptree.jit import compiled
from grasptree.skills.motion.lanes import Lanes, floor, lane, load, magnitude, root, store
from grasptree.skills.motion.packed import (
    CLOUD,
    FREE,
    LANES,
    ROBOT,
    SOLID,
    STATES_PER_RADIAN,
    TABLE,
    TILE,
    Robot,
    Scratch,
    Surroundings,
)

Point = tuple[Lanes, Lanes, Lanes]
Ball = tuple[float, float, float, float]
Finding = tuple[int, int, int]
"""What is hit, by which group, and which solid or other group it is."""

_HIT = -1
"""In place of the bits of the lanes that are in doubt."""
_ROUNDING = 2e-6
"""Metres by which single precision may misplace a sphere."""
_SHORTEST = 1e-5
"""Radians. A stretch this short that is still in doubt counts as a collision."""
_CUTS = 4
_BITS = 62
"""Solids and groups from this number on are not ruled out for the whole last link at once."""


@compiled
def _sine(angle: Lanes) -> Lanes:
    half_turns = floor(angle * (1 / np.pi) + 0.5)
    x = angle - half_turns * 3.140625 - half_turns * (np.pi - 3.140625)  # The first is exact.
    x = x * (1 - 2 * (half_turns - 2 * floor(half_turns * 0.5)))
    xx, series = x * x, x * 0 + 1
    for power in (10, 8, 6, 4, 2):
        series = 1 - series * xx * (1 / (power * (power + 1)))
    return x * series


@compiled
def _place_links(robot: Robot, scratch: Scratch) -> None:
    links, poses = robot.links, scratch.poses
    for link in range(len(scratch.angles)):
        angle = load(scratch.angles, link)
        sine, cosine = _sine(angle), 1 - 2 * _square(_sine(angle * 0.5))
        for column in range(4):
            fixed, by_sine, by_cosine = links[0, link], links[1, link], links[2, link]
            x = fixed[0, column] + sine * by_sine[0, column] + cosine * by_cosine[0, column]
            y = fixed[1, column] + sine * by_sine[1, column] + cosine * by_cosine[1, column]
            z = fixed[2, column] + sine * by_sine[2, column] + cosine * by_cosine[2, column]
            for row in range(12 * link, 12 * link + 12, 4):
                value = load(poses, row) * x + load(poses, row + 1) * y + load(poses, row + 2) * z
                store(poses, row + 12 + column, value + load(poses, row + 3) * fixed[3, column])


@compiled
def _square(value: Lanes) -> Lanes:
    return value * value


@compiled
def _coordinate(poses: np.ndarray, row: int, sphere: np.ndarray) -> Lanes:
    x, y = load(poses, row) * sphere[0], load(poses, row + 1) * sphere[1]
    return x + y + load(poses, row + 2) * sphere[2] + load(poses, row + 3)


@compiled
def _centre(poses: np.ndarray, link: int, sphere: np.ndarray) -> Point:
    x, y = _coordinate(poses, 12 * link, sphere), _coordinate(poses, 12 * link + 4, sphere)
    return x, y, _coordinate(poses, 12 * link + 8, sphere)


@compiled
def _room(spans: np.ndarray, sphere: np.ndarray, first: int, link: int, margin: float) -> Lanes:
    """The distance from a centre within which something on link `first` raises a doubt."""
    sway = load(spans, first) * sphere[4 + first]
    for joint in range(first + 1, link):
        sway = sway + load(spans, joint) * sphere[4 + joint]
    return max(sway + (0.5 * margin + _ROUNDING), margin) + sphere[3]


@compiled
def _between(a: Point, b: Point) -> Lanes:
    """Squared, as is every distance here."""
    return _square(a[0] - b[0]) + _square(a[1] - b[1]) + _square(a[2] - b[2])


@compiled
def _to_solid(solid: np.ndarray, point: Point) -> Lanes:
    x, y, z = point
    u = magnitude(x * solid[0, 0] + y * solid[0, 1] + z * solid[0, 2] + solid[0, 3])
    v = magnitude(x * solid[1, 0] + y * solid[1, 1] + z * solid[1, 2] + solid[1, 3])
    w = magnitude(x * solid[2, 0] + y * solid[2, 1] + z * solid[2, 2] + solid[2, 3])
    lengthwise = _square(max(w - solid[3, 2], 0))
    if solid[3, 3]:
        return _square(max(root(u * u + v * v) - solid[3, 0], 0)) + lengthwise
    return _square(max(u - solid[3, 0], 0)) + _square(max(v - solid[3, 1], 0)) + lengthwise


@compiled
def _to_square(u: float, v: float, i: int, j: int, side: int) -> float:
    across_u = max(abs(u - (i + 0.5) * side) - 0.5 * side, 0.0)
    return across_u**2 + max(abs(v - (j + 0.5) * side) - 0.5 * side, 0.0) ** 2


@compiled
def _in_tile(
    world: Surroundings, layer: int, row: int, place: int, sphere: Ball, roughly: bool
) -> bool:
    """Whether a sphere reaches a column of one tile. But for its z, its lengths are in cells."""
    (u, v, z, reach), cells, tiles, scale = sphere, world.cells, world.tiles, 1 / world.cell
    off = max(z - tiles[layer, 0, row, place], -z - tiles[layer, 1, row, place], 0.0) * scale
    if off**2 + _to_square(u, v, row, place, TILE) >= reach**2:
        return False
    is_in = roughly
    for at in range(0 if roughly else TILE * TILE):
        off = max(z - cells[layer, 0, row, place, at], -z - cells[layer, 1, row, place, at], 0.0)
        i, j = row * TILE + at // TILE, place * TILE + at % TILE
        is_in |= (off * scale) ** 2 + _to_square(u, v, i, j, 1) < reach**2
    return is_in


@compiled
def _in_cloud(world: Surroundings, point: Point, radii: Lanes, lanes: int, roughly: bool) -> int:
    """Which of the lanes' spheres reach a column of the map, or `roughly`, a tile of them."""
    found, scale = 0, 1 / world.cell
    layers, _, rows, places = world.tiles.shape
    lanes &= point[2] - radii < world.top_of_cloud
    for index in range(LANES if lanes else 0):
        if not lanes >> index & 1:
            continue
        u, v = (
            (lane(point[0], index) - world.x0) * scale,
            (lane(point[1], index) - world.y0) * scale,
        )
        z, reach, is_in = float(lane(point[2], index)), lane(radii, index) * scale, False
        for row in range(max(int(u - reach), 0) // TILE, min(int(u + reach) // TILE + 1, rows)):
            first, end = max(int(v - reach), 0) // TILE, min(int(v + reach) // TILE + 1, places)
            for place in range(first, end):
                for layer in range(layers):
                    is_in = is_in or _in_tile(world, layer, row, place, (u, v, z, reach), roughly)
        found |= is_in << index
    return found


@compiled
def _against_surroundings(
    robot: Robot, world: Surroundings, scratch: Scratch, margin: float, active: int
) -> tuple[int, Finding]:
    """The lanes that are in doubt, or `_HIT`; and over what."""
    spheres, poses, spans = robot.spheres, scratch.poses, scratch.spans
    doubts, finding, far_from_tool = 0, (FREE, 0, 0), 0
    tool = _centre(poses, len(scratch.angles), spheres[-1])
    room = _room(spans, spheres[-1], 0, len(scratch.angles), margin)
    for number in range(min(world.solids_for_tool, _BITS)):
        far_from_tool |= (not _to_solid(world.solids[number], tool) < room * room) << number
    for group in range(len(robot.groups) - 1, -1, -1):  # The hand is likeliest to hit something.
        link, first, end = robot.groups[group, 0], robot.groups[group, 1], robot.groups[group, 2]
        bound = _centre(poses, link, spheres[group])
        for axis in range(3):
            store(scratch.centres, 3 * group + axis, bound[axis])
        if link == 0:
            continue
        room = _room(spans, spheres[group], 0, link, margin)
        lowest, over_table = bound[2] - room, min(margin, robot.table_margins[group])
        is_tool = link == len(scratch.angles)
        table = world.table_for_tool if is_tool else world.table
        solids = world.solids_for_tool if is_tool else len(world.solids)
        for index in range(first, end if over_table >= 0 and lowest < table else 0):
            sphere = spheres[index]
            height = _coordinate(poses, 12 * link + 8, sphere) - table
            near = height < _room(spans, sphere, 0, link, over_table)
            if near:
                doubts, finding = doubts | near, (TABLE, group, 0)
                if height < sphere[3] + over_table:
                    return _HIT, finding
        for number in range(solids if lowest < world.top_of_solids else 0):
            if is_tool and far_from_tool >> min(number, _BITS) & 1:
                continue
            solid = world.solids[number]
            for index in range(first, end if _to_solid(solid, bound) < room * room else 0):
                sphere = spheres[index]
                distance = _to_solid(solid, _centre(poses, link, sphere))
                near = distance < _square(_room(spans, sphere, 0, link, margin))
                if near:
                    doubts, finding = doubts | near, (SOLID, group, number)
                    if distance < (sphere[3] + margin) ** 2:
                        return _HIT, finding
        lanes = _in_cloud(world, bound, room, active, True)
        for index in range(first, end if lanes else 0):
            sphere = spheres[index]
            centre, wide = _centre(poses, link, sphere), _room(spans, sphere, 0, link, margin)
            near = _in_cloud(world, centre, wide, lanes, False)
            if near:
                doubts, finding = doubts | near, (CLOUD, group, 0)
                if _in_cloud(world, centre, wide * 0 + (sphere[3] + margin), near, False):
                    return _HIT, finding
    return doubts, finding


@compiled
def _against_itself(robot: Robot, scratch: Scratch, full_margin: float) -> tuple[int, Finding]:
    spheres, groups, poses, centres = robot.spheres, robot.groups, scratch.poses, scratch.centres
    doubts, finding, last, far_from_tool = 0, (FREE, 0, 0), len(scratch.angles), 0
    tool = _centre(poses, last, spheres[-1])
    for a in range(min(len(groups), _BITS)):
        if groups[a, 0] < last:
            room = _room(scratch.spans, spheres[-1], groups[a, 0], last, full_margin)
            bound_a = load(centres, 3 * a), load(centres, 3 * a + 1), load(centres, 3 * a + 2)
            far_from_tool |= (not _between(bound_a, tool) < _square(room + spheres[a, 3])) << a
    for pair in range(len(robot.pairs)):
        a, b = robot.pairs[pair, 0], robot.pairs[pair, 1]
        link_a, link_b = groups[a, 0], groups[b, 0]
        if link_b == last and far_from_tool >> min(a, _BITS) & 1:
            continue
        bound_a = load(centres, 3 * a), load(centres, 3 * a + 1), load(centres, 3 * a + 2)
        bound_b = load(centres, 3 * b), load(centres, 3 * b + 1), load(centres, 3 * b + 2)
        margin = min(full_margin, robot.pair_margins[pair])
        room = _room(scratch.spans, spheres[b], link_a, link_b, margin)
        if not _between(bound_a, bound_b) < _square(room + spheres[a, 3]):
            continue
        for index in range(groups[b, 1], groups[b, 2]):
            sphere = spheres[index]
            centre = _centre(poses, link_b, sphere)
            room = _room(scratch.spans, sphere, link_a, link_b, margin)
            if not _between(bound_a, centre) < _square(room + spheres[a, 3]):
                continue
            for other in range(groups[a, 1], groups[a, 2]):
                distance = _between(_centre(poses, link_a, spheres[other]), centre)
                near = distance < _square(room + spheres[other, 3])
                if near:
                    doubts, finding = doubts | near, (ROBOT, a, b)
                    if distance < (sphere[3] + spheres[other, 3] + margin) ** 2:
                        return _HIT, finding
    return doubts, finding


@compiled
def first_collision(
    robot: Robot,
    world: Surroundings,
    scratch: Scratch,
    path: np.ndarray,
    margin: float,
    between: bool,
) -> Finding:
    """What is within `margin`, in the rows of `path` or else on the straight lines `between`."""
    edges, joints = len(path) - 1, path.shape[1]
    longest = 0.0
    for edge in range(edges if between else 0):
        length = 0.0
        for joint in range(joints):
            length += (path[edge + 1, joint] - path[edge, joint]) ** 2
        longest = max(longest, np.sqrt(length))
    cuts = int(longest * STATES_PER_RADIAN) + 1
    if edges == 1:
        cuts += -cuts % LANES  # Spare lanes cost nothing.
    count, half = (cuts * edges, 0.5 / cuts) if between else (len(path), 0.0)
    rounds, next_round = (count + LANES - 1) // LANES, 0

    pending, waiting = scratch.pending, 0
    while waiting or next_round < rounds:
        # Each round is spread over the whole path, and goes before the doubts: most edges that
        # are blocked are then found in the first.
        if next_round < rounds and waiting < len(pending) // 4:
            taken = 0
            for index in range(rounds - 1 - next_round, count, rounds):
                pending[waiting, 0] = (2 * index + 1) * half if between else index
                pending[waiting, 1] = half
                waiting, taken = waiting + 1, taken + 1
            next_round += 1
        else:
            taken = min(waiting, LANES)
        waiting -= taken
        for index in range(LANES):
            stretch = pending[waiting + min(index, taken - 1)]
            edge = int(stretch[0])
            start, end = path[edge], path[min(edge + 1, edges)]
            for joint in range(joints):
                turn = end[joint] - start[joint]
                scratch.angles[joint, index] = start[joint] + (stretch[0] - edge) * turn
                scratch.spans[joint, index] = abs(turn) * stretch[1]

        _place_links(robot, scratch)
        doubts, finding = _against_surroundings(robot, world, scratch, margin, (1 << taken) - 1)
        if doubts == _HIT:
            return finding
        more, own_finding = _against_itself(robot, scratch, margin)
        finding = own_finding if more else finding
        if more == _HIT:
            return finding

        # Keep the stretches in doubt, and then cut them from the back, so none is overwritten.
        kept = 0
        for index in range(taken):
            if (doubts | more) >> index & 1:
                if pending[waiting + index, 1] * longest < _SHORTEST:
                    return finding
                for column in range(2):
                    pending[waiting + kept, column] = pending[waiting + index, column]
                kept += 1
        for index in range(kept - 1, -1, -1):
            middle, shorter = pending[waiting + index, 0], pending[waiting + index, 1] / _CUTS
            for cut in range(_CUTS):
                pending[waiting + _CUTS * index + cut, 0] = middle + (2 * cut + 1 - _CUTS) * shorter
                pending[waiting + _CUTS * index + cut, 1] = shorter
        waiting += _CUTS * kept
    return FREE, 0, 0


@compiled
def spheres_touch(
    world: Surroundings, spheres: np.ndarray, pose: np.ndarray, margin: float, rows: np.ndarray
) -> bool:
    """Whether any of the spheres, moved by `pose`, is within `margin`. `rows` is scratch."""
    for first in range(0, len(spheres), LANES):
        for index in range(LANES):
            for column in range(4):
                rows[column, index] = spheres[min(first + index, len(spheres) - 1), column]
        x, y, z, radii = load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3) + margin
        centre = (
            x * pose[0, 0] + y * pose[0, 1] + z * pose[0, 2] + pose[0, 3],
            x * pose[1, 0] + y * pose[1, 1] + z * pose[1, 2] + pose[1, 3],
            x * pose[2, 0] + y * pose[2, 1] + z * pose[2, 2] + pose[2, 3],
        )
        lowest = centre[2] - radii
        if lowest < world.table_for_tool:
            return True
        for number in range(world.solids_for_tool if lowest < world.top_of_solids else 0):
            if _to_solid(world.solids[number], centre) < radii * radii:
                return True
        if _in_cloud(world, centre, radii, (1 << LANES) - 1, False):
            return True
    return False


@compiled
def spheres_touch_at(
    world: Surroundings,
    spheres: np.ndarray,
    poses: np.ndarray,
    margin: float,
    rows: np.ndarray,
    found: np.ndarray,
) -> None:
    for index in range(len(poses)):
        found[index] = spheres_touch(world, spheres, poses[index], margin, rows)
