"""What an episode's record says went wrong, and whom it blames."""

import gc

from grasptree.devices import Cell
from grasptree.evaluation import Variant
from grasptree.evaluation.episode import run_episode
from grasptree.evaluation.journal import Journal
from grasptree.evaluation.plan import Plan
from grasptree.evaluation.summary import summarise
from tests.helpers import refusal

BOX = "{{name: {}, shape: box, size: [0.05, 0.06, {}], position: [0.5, {}], stiffness: 1500, {}}}"


def plan_of(variants, scenes, goal=None):
    files = {"meshes": None, "skills": [], "nodes": [], "include": []}
    return Plan(variants, scenes, seed=0, repeats=1, goal=goal, time_limit=100, **files)


def test_a_crush_is_blamed_on_the_node_that_squeezed_and_a_forgotten_object_on_none(write):
    boxes = BOX.format("egg", 0.08, 0.1, "crush_force: 0.3"), BOX.format("rest", 0.05, -0.15, "")
    scene = write("scene.yaml", f"version: 1\nobjects: [{', '.join(boxes)}]")
    tree = """
        version: 1
        root:
          Sequence:
            - Segment
            - NextObject: {object: $object}
            - PlanGrasps: {object: $object, grasps: $grasps}
            - PlanPath: {to: $grasps, path: $path, goal: $grasp}
            - FollowPath: {path: $path}
            - Approach: {grasp: $grasp}
            - MeasureStiffness
    """
    plan = plan_of([Variant(write("tree.yaml", tree))], [scene], "sorted")
    (slot,) = plan
    record = run_episode(plan.job(slot), lambda **_news: None)
    crush, left = record["causes"]
    assert record["status"] == "SUCCESS"
    assert (crush["node"], crush["object"]) == ("MeasureStiffness", "egg")
    assert 0 < crush["time"] < left["time"]
    assert (left["node"], left["object"]) == ("referee", "rest")
    assert crush["picture"] != left["picture"]
    matrix = summarise(plan, [(slot, record)])["variants"][0]["confusion"]
    assert matrix["soft"] == {"very_soft": 0, "soft": 1, "rigid": 0}
    assert sum(sum(row.values()) for row in matrix.values()) == 1


def test_a_campaign_that_is_cut_short_is_balanced():
    plan = plan_of([Variant("sort"), Variant("sort", noise=2)], ["spaced:0-9", "pile:5-6"])
    order = [(plan.cases[slot.case].name, slot.variant) for slot in plan.interleaved()]
    assert order[:5] == [
        ("spaced:0", 0),
        ("spaced:0", 1),
        ("pile:5", 0),
        ("pile:5", 1),
        ("spaced:1", 0),
    ]
    assert sorted(plan.interleaved()) == list(plan)
    assert plan.goal == "sorted"
    assert plan_of([Variant("sort_by_colour", cell="sim-colours")], ["spaced:0"]).goal == "cleared"


def test_results_of_version_1_open_however_they_were_saved_again(write):
    text = (
        '{"format": "grasptree results", "version": 1}\n'
        '{"key": "k", "episode": {"status": "SUCCESS", "ending": "success", "cell_time": 1.5, '
        '"objects": [], "object_count": 0, "felt": [], "causes": [], "seed": 0, "inputs": {}}}'
    )
    for index, encoding in enumerate(["utf-8", "utf-8-sig", "utf-16"]):
        path = write(f"{index}.jsonl", text.replace("\n", "\r\n").encode(encoding))
        journal = Journal(path)
        journal.add("next", journal["k"])
        assert "another evaluation is writing" in refusal(Journal, path)
        journal.release()
        assert Journal(path)["next"]["cell_time"] == 1.5
    newer = write("newer.jsonl", text.replace('"version": 1', '"version": 2'))
    assert "newer.jsonl:1: this release reads version 1" in refusal(Journal, newer)


def open_cells():
    return sum(type(each) is Cell for each in gc.get_objects())


def test_an_episode_leaves_no_cell_behind(write):
    plan = plan_of([Variant(write("tree.yaml", "version: 1\nroot: Segment"))], ["spaced:0"])
    gc.collect()
    before = open_cells()
    run_episode(plan.job(*plan), lambda **_news: None)
    gc.collect()
    assert open_cells() <= before
