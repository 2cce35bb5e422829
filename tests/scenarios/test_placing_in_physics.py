"""An object is let go only on a support, and counts as placed only if it stays there."""

import math

import pytest

from grasptree.config.schema import SHIPPED
from grasptree.testing import Bench

PICK = "Segment, NextObject: {object: $o}, Subtree: {tree: pick, object: $o}"


def scene(write, *objects):
    return write("s.yaml", f"version: 1\nobjects: [{', '.join(objects)}]")


def block(name, size, position):
    return f"{{name: {name}, shape: box, size: {size}, position: {position}}}"


def into_bin(write, size):
    text = (SHIPPED / "cells/sim.yaml").read_text()
    cell = write("c.yaml", f"{text}  cup: {{position: [0.3, -0.3], size: {size}}}\n")
    with Bench(cell, scene=scene(write, block("tin", [0.05, 0.06, 0.05], [0.6, 0.1]))) as bench:
        result = bench.run(f"root: {{Sequence: [{PICK}, Subtree: {{tree: place, place: cup}}]}}")
        return result, bench.cell.simulation.referee.fates[0].let_go_from


def test_an_opening_that_the_hand_cannot_enter_is_refused(write):
    result, gap = into_bin(write, [0.075, 0.075, 0.04])
    assert "nowhere to put it in the cup bin" in result.reason
    assert (result.objects[0]["state"][0], result.objects[0]["bin"], gap) == (1, None, 0)


def test_a_bin_that_is_narrower_than_the_object_is_refused(write):
    assert "wider than the bin" in into_bin(write, [0.04, 0.04, 0.01])[0].reason


def test_in_a_wide_bin_it_is_let_go_on_the_floor(write):
    result, gap = into_bin(write, [0.24, 0.24, 0.04])
    assert (result.reason, result.referee["objects"][0]["bin"]) == ("", "cup")
    assert gap < 0.001


def stacked(write, shove):
    upper = block("upper", [0.04, 0.04, 0.09], [0.5, -0.2])
    with Bench(
        "sim", scene=scene(write, upper, block("lower", [0.12, 0.12, 0.03], [0.5, 0.1]))
    ) as b:
        physics = b.cell.simulation.physics
        body = physics.model.body("object0").id

        def tip_once_let_go():
            is_free = not physics.contacts(physics.is_hand) and "PutDown start" in b.log
            is_upright = physics.data.xmat[body][8] > 0.85
            is_clear = physics.data.xpos[physics.palm][2] > 0.24
            physics.data.xfrc_applied[body, 4] = shove * (is_free and is_upright and is_clear)

        b.cell.after_step.append(tip_once_let_go)
        stack = "NextObject: {object: $lower}, Subtree: {tree: place, place: $lower}"
        return b.run(f"root: {{Sequence: [{PICK}, {stack}]}}")


def test_a_stacked_block_counts_only_if_it_stays_standing(write):
    standing = stacked(write, shove=0.0)
    assert (standing.reason, standing.referee["objects"][0]["toppled"]) == ("", False)
    fallen = stacked(write, shove=0.03)
    assert fallen.referee["objects"][0]["toppled"]
    assert "is not seen on object" in fallen.reason


@pytest.mark.parametrize(
    ("shape", "size"), [("box", [0.05, 0.08, 0.06]), ("cylinder", [0.06, 0.08])]
)
def test_put_leaves_an_object_within_3_mm_of_a_pose(write, shape, size):
    item = f"{{name: a, shape: {shape}, size: {size}, position: [0.5, 0.1], rpy: [0, 0, 1]}}"
    with Bench("sim-parallel", scene=write("s.yaml", f"version: 1\nobjects: [{item}]")) as bench:
        result = bench.run("put", {"at": {"position": [0.3, -0.4, 0], "rpy": [0, 0, 0.5]}})
    [fate] = result.referee["objects"]
    assert (result.reason, result.referee["collisions"]) == ("", 0)
    assert fate["position"][:2] == pytest.approx([0.3, -0.4], abs=0.003)
    assert shape != "box" or (fate["rpy"][2] - 0.5) % math.pi == pytest.approx(
        math.pi / 2, abs=0.05
    )
