import json

import pytest
import yaml

from grasptree.behaviours import PlanGrasps
from grasptree.testing import Bench
from tests.helpers import process

BOX = {"name": "box", "shape": "box", "size": [0.05, 0.06, 0.08], "position": [0.5, -0.15]}


def sort(scene=None, seed=0, **inputs):
    with Bench("sim", scene=scene, seed=seed) as bench:
        return bench.run("sort", inputs)


def scene_of(write, *objects):
    return write("scene.yaml", yaml.safe_dump({"version": 1, "objects": list(objects)}))


def all_sorted(result):
    referee = result.referee
    return all(item["sorted"] for item in referee["objects"]) and not referee["collisions"]


def test_the_papers_five_objects_are_sorted_and_their_stack_taken_from_the_top():
    with Bench("sim") as bench:
        result = bench.run("sort")
    assert (result.status, all_sorted(result)) == ("SUCCESS", True)
    assert (result.referee["attempts"], result.referee["lifts"]) == (5, 5)
    assert sum("under it is still there" in event.message for event in bench.events) == 2
    stiffnesses = sorted(item["stiffness"] for item in result.objects)
    assert stiffnesses == pytest.approx([250, 380, 1400, 15_000, 25_000], rel=0.25)


def test_a_seed_repeats_a_run_exactly_even_in_another_process(write):
    scene = scene_of(write, BOX)
    there = json.loads(process("run", "sort", "--scene", scene, "--seed", 3, "--json").stdout)
    here, other = sort(scene, seed=3).to_json(), sort(scene, seed=4).to_json()
    for result in (here, there, other):
        del result["wall_time"]
    assert here == there != other


def test_an_empty_table_is_a_success(write):
    result = sort(scene_of(write))
    assert (result.status, result.referee["attempts"]) == ("SUCCESS", 0)


def test_objects_that_cannot_be_had_are_reported_and_left_and_the_rest_sorted(write):
    wide = BOX | {"name": "wide", "size": [0.16, 0.16, 0.06], "position": [0.5, 0.22]}
    heavy = BOX | {"name": "heavy", "mass": 5, "position": [0.45, 0]}
    result = sort(scene_of(write, BOX, wide, heavy), attempts=2)
    assert result.status == "FAILURE"
    assert "2 of 3 objects were left" in result.reason
    assert "no opposing faces" in result.reason
    assert "slipped out" in result.reason
    assert [item["sorted"] for item in result.referee["objects"]] == [True, False, False]
    assert not result.referee["collisions"]


def test_a_box_sunk_half_a_millimetre_into_the_table_is_lifted_and_placed(write):
    assert all_sorted(sort(scene_of(write, BOX | {"position": [0.5, 0, 0.0395]})))


def test_a_flush_stack_that_looks_like_one_box_is_taken_apart(write):
    layers = [
        BOX
        | {"name": f"layer {i}", "size": [0.06, 0.08, 0.045], "stiffness": stiffness, "mass": 0.05}
        | {"position": [0.5, 0, 0.045 * (i + 0.5)]}
        for i, stiffness in enumerate([300, 9000, 1200])
    ]
    assert all_sorted(sort(scene_of(write, *layers)))


def test_a_side_grasp_also_gets_an_object_into_its_bin(write, monkeypatch):
    monkeypatch.setattr(PlanGrasps, "_suits", lambda _, candidate: candidate.kind == "side")
    with Bench("sim", scene=scene_of(write, BOX | {"size": [0.05, 0.05, 0.16]})) as bench:
        assert all_sorted(bench.run("sort"))
    assert any(event.message.startswith("side ") for event in bench.events)


def test_real_scanned_objects_are_sorted(reference):
    result = sort(reference / "scenes/scanned/00.yaml")
    assert (result.status, all_sorted(result)) == ("SUCCESS", True)


@pytest.mark.parametrize("mass", [0.02, 0.25])
def test_weight_hardly_changes_how_stiff_an_object_feels(write, mass):
    with Bench("sim", scene=scene_of(write, BOX | {"stiffness": 300, "mass": mass})) as bench:
        bench.replace("Hold", "FAILURE")
        result = bench.run("sort", {"attempts": 1})
    assert result.objects[0]["stiffness"] == pytest.approx(300, rel=0.15)
    assert result.objects[0]["stiffness_class"] == "very_soft"
