"""The moves towards a tower, on logic states alone."""

import numpy as np
import pytest

from grasptree import Robot, open_cell
from grasptree.errors import TaskError
from grasptree.robot import Box, next_move

ORDER = ["red", "green", "blue", "yellow"]


def world_of(towers, offset=0.0):
    with open_cell("mock") as cell:
        world = Robot.of(cell).world
    for column, tower in enumerate(towers):
        for row, name in enumerate(tower):
            centre = [0.3 + 0.06 * column + offset * row, 0, 0.01 + 0.02 * row]
            world.add(Box.at(centre, [0.04, 0.04, 0.02]), colour_name=name)
    return world


def solve(towers, order):
    """Makes the moves on lists of names, and returns how many it took."""
    for count in range(2 * sum(map(len, towers)) + 1):
        items = world_of(towers).on_table
        if (move := next_move(items, order)) is None:
            return count
        columns = [column for column, tower in enumerate(towers) for _ in tower]
        tops = np.cumsum([len(tower) for tower in towers]) - 1
        assert all(items.index(each) in tops for each in (move.block, move.onto) if each)
        name = towers[columns[items.index(move.block)]].pop()
        if move.onto:
            towers[columns[items.index(move.onto)]].append(name)
        else:
            towers.append([name])
    raise AssertionError("a block has moved more than twice")


def test_random_starts_end_in_the_tower_with_no_block_moved_more_than_twice():
    random = np.random.default_rng(0)
    for _ in range(6):
        names = random.permutation([*ORDER, "red"])
        towers = [
            each.tolist() for each in np.split(names, np.flatnonzero(random.random(4) < 0.4) + 1)
        ]
        solve(towers, ORDER)
        assert ORDER in towers


@pytest.mark.parametrize(
    ("towers", "order", "moves"),
    [
        ([ORDER], ORDER, 0),
        ([ORDER[::-1]], ORDER, 4),
        ([["red", "green", "yellow"], ["blue"]], ORDER, 3),
        ([ORDER], ORDER[:2], 2),
        ([["red"], ["red", "green"]], ["red", "green", "red"], 1),
    ],
)
def test_what_is_right_stays(towers, order, moves):
    assert solve(towers, order) == moves


def test_a_block_that_is_about_to_fall_is_put_on_again():
    move = next_move(world_of([ORDER[:2]], offset=0.016).on_table, ORDER[:2])
    assert (move.block.colour_name, move.onto) == ("green", None)


def test_a_missing_colour_is_named():
    with pytest.raises(TaskError, match="needs 2 red, and the cameras see: green, red"):
        next_move(world_of([ORDER[:2]]).on_table, ["red", "green", "red"])


def test_the_nodes_stop_at_a_block_that_keeps_failing_and_say_why(bench):
    bench.add_box([0.05] * 3, [0.5, 0], colour=[0.8, 0.1, 0.1])
    bench.add_box([0.05] * 3, [0.5, 0.2], colour=[0.1, 0.6, 0.2])
    bench.replace("pick", "FAILURE", reason="it is glued down")
    result = bench.run("stack", {"order": ORDER[:2], "attempts": 2})
    assert result.reason.startswith("IsStacked: the tower is not finished: object")
    assert "it is glued down" in result.reason
    assert bench.log.count("NextMove SUCCESS") == 2
