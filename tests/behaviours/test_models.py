"""Users' detectors and grasp proposers, on mock devices."""

import textwrap
import threading

import numpy as np
import pytest

from grasptree import Robot, open_cell
from grasptree.config.schema import SHIPPED
from grasptree.testing import Bench
from tests.helpers import refusal

CELL = (SHIPPED / "cells/sim-parallel.yaml").read_text().replace("driver: sim", "driver: mock")
MODELS = """
import sys, threading, time
import numpy as np
from grasptree.skills import Detection, Proposal

def region(image, low, high):
    "The pixels that show what is off the table between two corners, each an x and a y."
    at = (image.intrinsics.rays * image.depth.reshape(-1, 1)) @ image.camera_in_world[:3, :3].T
    at += image.camera_in_world[:3, 3]
    inside = ((at[:, :2] > low) & (at[:, :2] < high)).all(axis=1) & (at[:, 2] > 0.002)
    return inside.reshape(image.depth.shape)

def box_of(mask):
    rows, columns = np.nonzero(mask)
    return [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]

def down(x=0.5, y=0.0, z=0.03, yaw=0.0):
    c, s = np.cos(yaw), np.sin(yaw)
    return np.array([[c, s, 0, x], [s, -c, 0, y], [0, 0, -1, z], [0, 0, 0, 1]])

def mine(given):
"""
MIDDLE = "region(given, [0.45, -0.05], [0.55, 0.05])"
DETECT = "root: {Segment: {detector: mine, objects: $objects}}"
PLAN = """root: {Sequence: [Segment, NextObject: {object: $o, order: $it.top},
    PlanGrasps: {object: $o, proposer: mine, grasps: $grasps, place: %s}]}"""


@pytest.fixture
def having(write):
    benches = []

    def open_with(body, keys="", boxes=((0.5, 0), (0.5, 0.2), (0.5, -0.2)), cell=CELL):
        write("mine.py", MODELS + textwrap.indent(body, "    "))
        section = f'{{mine: {{function: "mine.py:mine", {keys}}}}}'
        benches.append(
            Bench(write("cell.yaml", f"{cell}detectors: {section}\nproposers: {section}"))
        )
        for position in boxes:
            benches[-1].add_box([0.05, 0.05, 0.05 + abs(position[1]) / 10], position)
        return benches[-1]

    yield open_with
    for bench in benches:
        bench.close()


@pytest.mark.parametrize(
    "found",
    [
        f"Detection('tin', 0.8, mask={MIDDLE})",
        f"Detection('tin', 0.8, mask=0.9 * {MIDDLE})",
        f"Detection('tin', 0.8, box=box_of({MIDDLE}))",
        f"dict(label='tin', score=0.8, more=1, box=dict(zip(KEYS, box_of({MIDDLE}))))",
    ],
)
def test_a_label_stays_with_its_object_and_the_others_are_only_obstacles(having, found):
    bench = having(f"KEYS = 'xmin', 'ymin', 'xmax', 'ymax'\nreturn [{found}]")
    steps = "Segment: {detector: mine}, Wait: {seconds: 0.1}, Segment: {objects: $all}"
    assert bench.run(f"root: {{Sequence: [{steps}, NextObject: {{object: $o}}]}}").reason == ""
    item, world = bench["o"], Robot.of(bench.cell).world
    assert (bench["all"], item.label, item.score) == ([item], "tin", 0.8)
    assert item.box.centre[:2] == pytest.approx([0.5, 0], abs=0.004)
    assert np.ptp(world.obstacles(without=item).points[:, 1]) > 0.4
    bench.run("root: {Segment: {objects: $all}}")  # Another run takes them all again.
    assert sorted(str(each.label) for each in bench["all"]) == ["None", "None", "tin"]


def test_what_is_not_named_can_be_an_object_too_and_a_low_score_names_nothing(having):
    bench = having(f"return [Detection(3, 0.4, {MIDDLE})]", "least_score: 0.5")
    bench.run("root: {Segment: {detector: mine, only_named: false, objects: $all}}")
    assert [item.label for item in bench["all"]] == [None] * 3


def test_masks_part_two_flush_boxes_of_one_colour_and_keep_their_numbers(having):
    halves = [f"region(given, [{x - 0.025}, -1], [{x + 0.025}, 1])" for x in (0.5, 0.55)]
    body = f"return [Detection('near', 1, {halves[0]}), Detection('far', 1, {halves[1]})]"
    bench = having(body, boxes=[(0.5, 0), (0.55, 0)])
    assert len(bench.run("root: Segment").objects) == 1
    seen = []
    for _ in range(2):
        bench.run("root: {Wait: {seconds: 0.1}}")
        bench.run(DETECT)
        seen.append({i.label: (i.number, round(i.box.centre[0], 2)) for i in bench["objects"]})
    assert seen[0] == seen[1]
    assert {label: x for label, (_, x) in seen[0].items()} == {"near": 0.5, "far": 0.55}


def test_a_mask_joins_the_parts_that_touch_but_not_those_that_stand_apart(having):
    bench = having("return [('drill', 1, region(given, [0, -1], [1, 1]))]", boxes=[(0.5, 0.2)])
    bench.add_box([0.05, 0.05, 0.05], [0.5, 0], colour=[1, 0, 0])
    bench.add_box([0.05, 0.05, 0.05], [0.55, 0], colour=[0, 0, 1])
    assert len(bench.run("root: Segment").objects) == 3
    assert len(bench.run(DETECT).objects) == len(bench["objects"]) == 2


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return None", "should be a list of Detections, not None"),
        ("return dict(boxes=[], labels=[])", "not a mapping of ['boxes', 'labels']"),
        ("return [given.depth]", "item 0 should be a Detection(label, score, mask, box)"),
        ("return [Detection('a', 1, given.depth.T)]", "(384, 512), but has the shape (512, 384)"),
        ("return [Detection('a', 1, given.depth * np.nan)]", "its mask has NaN"),
        ("return [Detection('a', np.nan, box=[0, 0, 9, 9])]", "its score has NaN"),
        ("return [Detection('a', 1, box=[0.1, 0.1, 0.5, 0.5])]", "in pixels"),
        ("return [Detection('a', 1, box=[9, 9, 5, 5])]", "left, top, right and bottom"),
        ("return [Detection(None, 1, box=[0, 0, 9, 9])]", "its label should be text"),
        ("return [Detection('a')]", "neither a mask nor a box"),
        ("raise ValueError('no GPU')", "raised ValueError: no GPU (mine.py:21)"),
        ("yield 1 / 0", "raised ZeroDivisionError"),
        ("sys.exit(3)", "raised SystemExit: 3"),
        ("time.sleep(1)", "timed out after 0.2 s"),
        ("return (", "SyntaxError"),
    ],
)
def test_a_detector_that_goes_wrong_is_a_failure_that_names_it(having, body, words):
    bench = having(body, "timeout: 0.2" * ("sleep" in body), boxes=[])
    result = bench.run(
        "root: {Sequence: [FailureIsSuccess: [Segment: {detector: mine}], AllInBins]}"
    )
    assert (result.ending, "the detector 'mine'" in result.reason) == ("failure", True)
    assert words in result.reason


def test_on_the_wall_clock_the_tree_ticks_while_a_detector_works(having):
    bench = having("threading.gate.wait(60)\nreturn []", cell=CELL + "clock: wall\n")
    threading.gate = gate = threading.Event()
    try:
        bench.at(bench.cell.time + 0.3, gate.set)  # Only a tick can let it go.
        assert bench.run(DETECT).reason == ""
    finally:
        del threading.gate


def test_a_class_is_made_once_with_its_options(write):
    source = """
        class Counter:
            def __init__(self, word): self.word, self.calls = word, 0
            def __call__(self, image):
                self.calls += 1
                return [(f"{self.word}{self.calls}", self.calls, image.depth > 0)]
    """
    write("counter.py", source)
    keys = 'detectors: {mine: {function: "counter.py:Counter", options: {word: call}}}'
    with Bench(write("cell.yaml", CELL + keys)) as bench:
        bench.add_box([0.05] * 3, [0.5, 0])
        bench.run(DETECT)
        bench.run(DETECT)
        assert bench["objects"][0].label == "call4"


@pytest.mark.parametrize(
    ("function", "words"), [("gone.py:f", "there is no file"), ("mine.py", "FILE.py:NAME")]
)
def test_a_function_that_cannot_be_found_is_refused_with_its_line(write, function, words):
    message = refusal(open_cell, write("cell.yaml", f'{CELL}proposers: {{p: "{function}"}}'))
    assert f"cell.yaml:{CELL.count(chr(10)) + 1}:" in message
    assert words in message


def test_the_best_proposal_that_passes_our_checks_is_offered(having):
    body = """return [
        Proposal(down(), 0.3, 9),  # Too wide.
        Proposal(down(x=0.8), 0.05, 8),  # On nothing.
        Proposal(down(z=0.002), 0.05, 7),  # In the table.
        Proposal(down(), 0.05, 6),  # A finger would hit the neighbour.
        Proposal(down(z=0.035, yaw=np.pi / 2), 0.05, 1),
        dict(pose=down(yaw=np.pi / 2).astype(np.float16), width=0.05, score=5),
    ]"""
    bench = having(body, boxes=[(0.5, 0), (0.5, 0.064)])
    result = bench.run(PLAN % "rigid")
    assert (result.reason, len(result.objects)) == ("", 2)
    tool = Robot.of(bench.cell).tool_in_world(bench["grasps"][0].approach[-1])
    assert tool[:3, 3] == pytest.approx([0.5, 0, 0.03], abs=0.001)
    assert np.abs(tool[:3, 1]) == pytest.approx([1, 0, 0], abs=0.01)
    assert "nowhere to put it" in bench.run(PLAN % "{position: [0.5, 0.064, 0]}").reason


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return []", "has no grasp of object 1: it proposed none"),
        ("return [Proposal(down(0, 0, 0.5), 0.05)]", "Poses are in the world's frame"),
        ("return [Proposal(down()[:3], 0.05)]", "its pose should have the shape (4, 4)"),
        ("return [Proposal(down() * np.nan, 0.05)]", "its pose has NaN"),
        ("return [Proposal(down().T, 0.05)]", "a rotation and a translation"),
        ("return [Proposal(down() * [1, -1, 1, 1], 0.05)]", "a rotation and a translation"),
        ("return [Proposal(down(), 50)]", "its width should be in metres"),
        ("return [down()]", "should be a Proposal(pose, width, score)"),
        ("raise KeyError('weights')", "raised KeyError: 'weights'"),
    ],
)
def test_a_proposer_that_goes_wrong_is_a_failure_that_names_it(having, body, words):
    reason = having(body, boxes=[(0.5, 0)]).run(PLAN % "anywhere").reason
    assert "the proposer 'mine'" in reason
    assert words in reason


def test_pick_goes_to_the_grasps_that_it_is_given_if_they_are_of_its_object(having):
    bench = having("return []")
    bench.run("root: Segment")
    robot = Robot.of(bench.cell)
    item, other, _ = sorted(robot.world.on_table, key=lambda each: each.top)
    grasps = [robot.grasp_at(item, [0.505, 0, 0.035])]
    assert "grasps of object" in bench.run("pick", {"object": other, "grasps": grasps}).reason
    assert "arm start" not in bench.log
    bench.run("pick", {"object": item, "grasps": grasps})
    assert robot.tool_in_world()[:3, 3] == pytest.approx([0.505, 0, 0.035], abs=0.001)


def test_a_suction_cup_goes_where_a_proposal_has_it(having):
    cell = (SHIPPED / "cells/sim-suction.yaml").read_text().replace("driver: sim", "driver: mock")
    bench = having("return [Proposal(down(0.508, z=0.05), 0)]", boxes=[(0.5, 0)], cell=cell)
    assert bench.run(PLAN % "anywhere").reason == ""
    assert bench["grasps"][0].pinch_in_world[:3, 3] == pytest.approx([0.508, 0, 0.05], abs=0.001)
