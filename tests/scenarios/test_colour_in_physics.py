"""Sorting by colour and by a detector, and stacking, with a plain gripper."""

from pathlib import Path

import numpy as np
import pytest

from grasptree import skill
from grasptree.config.schema import SHIPPED
from grasptree.testing import Bench
from tests.helpers import refusal

EXAMPLES = Path(__file__).parents[2] / "examples" / "models"


def fates(result):
    assert (result.reason, result.disagreement) == ("", "")
    return {item["name"]: item for item in result.referee["objects"]}


def test_each_object_goes_to_the_bin_of_its_colour_though_two_stand_flush():
    with Bench("sim-colours", scene="sort_by_colour") as bench:
        bins = {name: fate["bin"] for name, fate in fates(bench.run("sort_by_colour")).items()}
    assert bins == {"brick": "red", "block": "blue", "lime": "green", "can": "red"}


def test_an_object_whose_colour_has_no_bin_is_not_touched():
    with Bench("sim-colours", scene="stack") as bench:
        result = bench.run("sort_by_colour")
    assert "$it.colour_name is 'yellow'" in result.reason
    assert [item["name"] for item in result.referee["objects"] if item["lifted"]] == ["green"]


def tower_of(result):
    assert result.reason == ""
    blocks = sorted(result.referee["objects"], key=lambda block: block["position"][2])
    positions = np.array([block["position"] for block in blocks])
    assert np.diff(positions, axis=0) == pytest.approx(np.tile([0, 0, 0.04], (3, 1)), abs=0.005)
    return [block["name"] for block in blocks]


def test_a_wrong_tower_is_taken_apart_and_built_in_order():
    order = ["red", "green", "blue", "yellow"]
    with Bench("sim-parallel", scene="stack") as bench:
        result = bench.run("stack", {"order": order})
        assert tower_of(result) == order
        assert not any(item["toppled"] for item in result.referee["objects"])
        assert bench.run("stack", {"order": order}).duration < 0.1


def test_a_block_that_falls_off_the_tower_is_put_back():
    order, knocks = ["blue", "red", "yellow", "green"], []
    with Bench("sim-parallel", scene="stack") as bench:

        def knock_off_the_yellow_one(event):
            if str(event) == "PickUp SUCCESS" and not knocks:  # The green one is on its way there.
                knocks.append(event.time)
                physics = bench.cell.simulation.physics
                physics.data.joint(physics.model.body("object2").jntadr[0]).qvel[1] = -0.9

        bench.cell.clock.listeners.append(knock_off_the_yellow_one)
        result = bench.run("stack", {"order": order})
    assert result.status == "SUCCESS"
    assert bench.log.count("PickUp SUCCESS") >= 3
    assert tower_of(result) == order


FIVE = [
    {"name": f"box{index}", "shape": "box", "size": [0.05, 0.05, 0.06], "mass": 0.06 * (index + 1)}
    | {"position": [0.42 + 0.13 * (index % 2), 0.08 * index - 0.16]}
    for index in range(5)
]
DETECTOR = """
import numpy as np

def middle_one(image):
    corners = np.array([[x, y, z, 1] for x in (0.395, 0.445) for y in (-0.025, 0.025) for z in (0, 0.06)])
    x, y, z, _ = np.linalg.inv(image.camera_in_world) @ corners.T
    lens = image.intrinsics
    u, v = x / z * lens.fx + lens.cx, y / z * lens.fy + lens.cy
    return [{"label": "out", "score": 0.9, "box": [u.min(), v.min(), u.max(), v.max()]}]
"""  # noqa: E501


def test_a_detector_names_one_of_five_alike_and_a_proposer_fetches_only_that(write):
    write("mine.py", DETECTOR)
    write("narrowest.py", (EXAMPLES / "narrowest.py").read_text())
    cell = (EXAMPLES / "proposer-cell.yaml").read_text() + "detectors: {one: mine.py:middle_one}"
    scene = write("scene.yaml", f"version: 1\nobjects: {FIVE}")
    with Bench(write("cell.yaml", cell), scene=scene) as bench:
        inputs = {"rule": "$it.label", "detector": "one", "proposer": "narrowest"}
        found = fates(bench.run("sort_by", inputs))
    assert found.pop("box2")["bin"] == "out"
    for box in FIVE[:2] + FIVE[3:]:
        assert found[box["name"]]["peak_force"] == 0
        assert found[box["name"]]["position"][:2] == pytest.approx(box["position"], abs=1e-4)


@pytest.mark.parametrize(
    ("cell", "keys"),
    [("sim-parallel", "wrist_force: {driver: sim}"), ("sim", "")],
)
def test_objects_are_sorted_by_their_weight_at_the_wrist_or_the_fingertips(write, cell, keys):
    file = write("cell.yaml", (SHIPPED / "cells" / f"{cell}.yaml").read_text() + keys)
    inputs = {"rule": '$("rigid" if $it.mass > 0.1 else "soft")', "weigh": True}
    with Bench(file, scene=write("scene.yaml", f"version: 1\nobjects: {FIVE[:3:2]}")) as bench:
        result = bench.run("sort_by", inputs)
    assert [fate["bin"] for fate in fates(result).values()] == ["soft", "rigid"]
    masses = sorted(item["attributes"]["mass"] for item in result.objects)
    # The wrist's two means of six readings, each 0.1 N off, give a deviation of 6 g.
    assert masses == pytest.approx([0.06, 0.18], abs=0.018 if keys else 0.005)


def test_weighing_without_a_sensor_is_refused_before_anything_moves():
    with Bench("sim-parallel") as bench:
        assert "no force sensor" in refusal(bench.run, "sort_by", {"rule": "soft", "weigh": True})


def test_free_jaws_that_close_gently_are_not_taken_to_have_a_block_stuck_in_them():
    @skill
    def feel(robot):
        yield from robot.hand.go_to(robot.hand.max_opening)
        return not (yield from robot.hand.keeps(0.03))

    with Bench("sim-parallel", scene="stack") as bench:
        assert bench.run(feel()).status == "SUCCESS"
