"""Each skill node on mock devices."""

from types import SimpleNamespace

import numpy as np
import pytest

from grasptree import behaviours as nodes
from grasptree.geometry import shifted
from grasptree.robot import StillInHand
from tests.helpers import box

LOOK = ["Segment", "NextObject: {object: $object}"]
REACH = [
    *LOOK,
    "PlanGrasps: {object: $object, grasps: $grasps}",
    "PlanPath: {to: $grasps, path: $path, goal: $grasp}",
    "FollowPath: {path: $path}",
    "Approach: {grasp: $grasp}",
]
PICK = [*REACH, "Hold: {stiffness_class: soft}", "PickUp: {object: $object}"]
GO = ["PlanPath: {to: [0, -1.6, 1.4, -1.4, -1.57, 0], path: $path}", "FollowPath: {path: $path}"]


def run(bench, *steps):
    return bench.run("root:\n  Sequence:\n" + "".join(f"    - {step}\n" for step in steps))


def place(where):
    return f"Subtree: {{tree: place, place: {where}}}"


def test_segment_finds_the_objects_in_the_workspace_and_none_on_a_bare_table(bench):
    assert run(bench, "Segment: {objects: $seen}").status == "SUCCESS"
    assert bench["seen"] == []
    bench.add_box((0.05, 0.06, 0.07), (0.5, 0.1))
    bench.add_box((0.05, 0.06, 0.07), (0.33, 0.54))  # In a bin.
    run(bench, "Wait: {seconds: 0.1}", "Segment: {objects: $seen}")
    [item] = bench["seen"]
    assert item.box.centre == pytest.approx([0.5, 0.1, 0.035], abs=0.003)


def test_an_object_keeps_its_number_when_it_moves_and_is_missed_when_it_goes(bench, toy):
    moving, _ = toy.add(position=(0.4, -0.2)), toy.add(position=(0.6, 0.1), size=(0.04,) * 3)
    run(bench, "Segment")
    moving.box = box(moving.box.size, (0.6, -0.1))
    run(bench, "Wait: {seconds: 0.1}", "Segment")
    assert {item.number: round(item.box.centre[1], 1) for item in toy.world.objects} == {
        1: -0.1,
        2: 0.1,
    }
    moving.visible = False
    result = run(bench, "Wait: {seconds: 0.1}", "Segment", "AllInBins")
    assert "object 1 (it is no longer in the workspace); object 2 (not tried)" in result.reason


def test_a_part_that_is_later_seen_apart_inherits_the_failures_of_the_whole(bench, toy):
    toy.add(), toy.add(position=(0.57, 0))
    bridge = toy.add(position=(0.535, 0))
    run(bench, *LOOK, "NoteFailure: {object: $object}")
    bridge.visible = False
    result = run(bench, "Wait: {seconds: 0.1}", "Segment")
    assert [len(item["failures"]) for item in result.objects] == [1, 1]


def test_segment_fails_when_the_cameras_are_not_where_the_cell_says(bench):
    for camera in bench.cell.cameras.values():
        image = camera.read()
        camera.read = lambda image=image: image._replace(depth=image.depth * 0)
    assert run(bench, "Segment").reason.startswith("Segment: the cameras see no table")
    for camera in bench.cell.cameras.values():
        del camera.read
        image = camera.read()
        camera.read = lambda image=image: image._replace(depth=image.depth * 1.1)
    assert "cameras.far is too far off to mend" in run(bench, "Segment").reason


def test_next_object_takes_the_highest_then_one_that_failed_less_and_then_gives_up(bench, toy):
    toy.add(size=(0.05, 0.05, 0.04)), toy.add(position=(0.5, 0.2), size=(0.04, 0.04, 0.12))
    result = bench.run("""
        root:
          Sequence:
            - Segment
            - While:
                - NextObject: {attempts: 2, object: $object}
                - Log: {message: "$(round($object.top, 2))"}
                - Inverter: [Failure: {name: Grab, reason: too slippery}]
                - NoteFailure: {object: $object}
            - AllInBins
    """)
    assert [e.message for e in bench.events if str(e) == "Log SUCCESS"] == ["0.12", "0.04"] * 2
    assert "2 of 2 objects were left: object 1 (Grab: too slippery)" in result.reason


def test_plan_path_moves_nothing_and_follow_path_arrives(bench):
    run(bench, GO[0])
    assert "arm start" not in bench.log
    assert run(bench, *GO).status == "SUCCESS"
    assert bench.cell.arm.read().positions == pytest.approx([0, -1.6, 1.4, -1.4, -1.57, 0])
    bench.assert_order("arm start", "arm stop", "FollowPath SUCCESS")


def test_half_the_pace_takes_twice_the_time(bench):
    run(bench, "PlanPath: {to: [0, -1.6, 1.4, -1.4, -1.57, 0], pace: 0.5, path: $slow}", GO[0])
    assert bench["slow"].duration / bench["path"].duration == pytest.approx(2, abs=0.1)


def test_a_goal_inside_something_fails_with_a_reason_and_the_arm_gets_no_command(bench):
    bench.add_box((0.3, 0.3, 0.44), (0.5, 0.1))
    result = run(bench, "Segment", *GO)
    assert (
        "no path: at the goal the hand would touch something that the cameras saw" in result.reason
    )
    assert "arm start" not in bench.log


def test_follow_path_refuses_a_path_that_starts_elsewhere(bench):
    assert "not at the start of the path" in run(bench, *GO, GO[1]).reason
    assert bench.log.count("arm start") == 1


def test_a_blocked_arm_is_stopped(bench):
    bench.cell.arm.jammed = True
    assert "the arm is blocked: its shoulder" in run(bench, *GO).reason
    assert not bench.cell.arm.moving


def test_approach_ends_with_the_object_between_open_fingers(bench, toy):
    thing = toy.add()
    assert run(bench, *REACH).status == "SUCCESS"
    pinch = toy.robot.arm.palm_in_world() @ toy.robot.hand.kinematics.pinches["tripod"].in_palm
    assert thing.box.contains(pinch[:3, 3])
    assert toy.peak_force == 0


def test_approach_stops_at_a_bump(bench, toy):
    toy.add()
    bump = lambda: setattr(bench.cell.force["index"], "script", lambda: np.ones(3))  # noqa: E731
    toy.when("Approach start", lambda: bench.at(bench.cell.time + 0.6, bump))
    assert run(bench, *REACH).reason == "Approach: the index fingertip met something on the way in"
    assert not bench.cell.arm.moving


def test_plan_grasps_explains_an_object_that_is_too_wide(bench, toy):
    toy.add(size=(0.16, 0.16, 0.05))
    assert "PlanGrasps: object 1 has no opposing faces" in run(bench, *REACH).reason


@pytest.mark.parametrize(
    ("stiffness", "expected"), [(280, "very_soft"), (1400, "soft"), (9000, "rigid")]
)
def test_measure_stiffness_classifies_with_a_gentle_squeeze(bench, toy, stiffness, expected):
    toy.add(stiffness=stiffness)
    result = run(bench, *REACH, "MeasureStiffness: {stiffness: $k, stiffness_class: $class}")
    assert bench["class"] == result.objects[0]["stiffness_class"] == expected
    assert bench["k"] == pytest.approx(stiffness, rel=0.3)
    assert toy.peak_force < 4


def test_fingertips_that_slide_into_place_squeeze_again_and_feel_no_softness(bench, toy):
    thing = toy.add(stiffness=1500.0)
    width = thing.box.size.copy()

    def give_way():
        if toy.peak_force > 1.0:
            thing.box.size[:2] = np.maximum(thing.box.size - 0.0002, width - 0.003)[:2]

    bench.cell.after_step.append(give_way)
    assert run(bench, *REACH, "MeasureStiffness: {stiffness: $k}").reason == ""
    assert thing.box.size[0] == pytest.approx(width[0] - 0.003)
    assert bench["k"] == pytest.approx(1500, rel=0.3)


@pytest.mark.parametrize("has_failed", [False, True])
def test_a_fingertip_on_a_neighbour_fails_the_first_squeeze_only(bench, toy, has_failed):
    thing = toy.add(size=(0.05, 0.05, 0.07))

    def add_a_neighbour():
        [item], closing = toy.world.on_table, toy.world.grasp.pinch_in_world[:3, 2]
        thing.box.size[:2] = 0.066  # The fingers stop where the neighbour's face is.
        toy.world.add(box((0.01, 0.01, 0.07), (0.5, 0.0) + 0.036 * closing[:2]))
        if has_failed:
            toy.world.note_failure(item, "before")

    toy.when("MeasureStiffness start", add_a_neighbour)
    reason = run(bench, *REACH, "MeasureStiffness").reason
    assert reason.endswith("fingertip rests on object 2") if not has_failed else reason == ""


def test_a_missed_grasp_is_felt(bench, toy):
    toy.add().tangible = False
    result = run(bench, *REACH, "MeasureStiffness")
    assert result.reason == "MeasureStiffness: the grasp missed: the fingers closed on nothing"


@pytest.mark.parametrize(("kind", "force", "limit"), [("very_soft", 1.3, 2.0), ("soft", 3.6, 4.4)])
def test_hold_keeps_the_force_of_its_class_after_it_has_ended(bench, toy, kind, force, limit):
    toy.add()
    run(bench, *REACH, f"Hold: {{stiffness_class: {kind}}}", "Wait: {seconds: 1}")
    felt = max(np.linalg.norm(sensor.read().force) for sensor in bench.cell.force.values())
    assert felt == pytest.approx(force, rel=0.02)
    assert toy.peak_force < limit


def test_a_force_reading_of_nan_is_a_fault_and_never_reaches_the_hand(bench, toy):
    toy.add()
    toy.when(
        "Wait start",
        lambda: setattr(bench.cell.force["thumb"], "script", lambda: np.full(3, np.nan)),
    )
    result = run(bench, *PICK, "Wait: {seconds: 1}", "IsHolding: {firmly: true}")
    assert (result.status, "force.thumb reads NaN" in result.reason) == ("FAILURE", True)
    assert np.isfinite(bench.cell.hand.commanded).all()


@pytest.mark.parametrize(
    ("node", "reason"),
    [
        (nodes.MeasureStiffness(), "Approach comes first"),
        (nodes.Hold(stiffness_class="soft"), "Approach comes first"),
        (nodes.IsHolding(), "the hand grips nothing"),
        (nodes.PlanPlacements(place="soft"), "nothing has been picked up"),
    ],
)
def test_a_skill_out_of_order_says_what_is_missing(bench, node, reason):
    assert bench.tick(node) == "FAILURE"
    assert reason in node.feedback_message


def test_pick_up_lifts_and_the_object_is_then_in_the_scene_once(bench, toy):
    thing = toy.add()
    result = run(bench, *PICK, "IsHolding", "Wait: {seconds: 0.1}", "Segment")
    assert [item["state"] for item in result.objects] == [[1, 0, -1]]
    assert thing.box.centre[2] > 0.15
    assert len(toy.world.obstacles().points) == 0


def test_pick_up_discovers_the_object_that_it_covered(bench, toy):
    toy.add(size=(0.05, 0.06, 0.05)), toy.add(size=(0.05, 0.06, 0.045), position=(0.5, 0, 0.0725))
    result = run(bench, *PICK)
    assert [item["state"] for item in result.objects] == [[1, 0, -1], [0, 0, 0]]
    assert toy.world.held.box_in_palm.size[2] == pytest.approx(0.045, abs=0.005)
    assert toy.world.objects[1].top == pytest.approx(0.05, abs=0.003)


def test_pick_up_fails_and_goes_back_down_when_the_object_is_not_seen_in_the_hand(bench, toy):
    toy.add().stays_behind = True
    heights = []
    toy.when("PickUp start", lambda: heights.append(toy.robot.arm.palm_in_world()[2, 3]))
    assert (
        run(bench, *PICK).reason == "PickUp: object 1 is not seen in the hand after it was lifted"
    )
    assert toy.robot.arm.palm_in_world()[2, 3] == pytest.approx(heights[0], abs=0.002)
    assert toy.world.held is None


def test_after_a_drop_nothing_is_held_and_a_new_pick_works(bench, toy):
    thing = toy.add()
    toy.when(
        "PickUp start",
        lambda: bench.at(bench.cell.time + 0.4, lambda: setattr(thing, "tangible", False)),
    )
    assert run(bench, *PICK).reason == "PickUp: the object slipped out of the fingers"
    assert toy.world.held is None
    thing.tangible = True
    result = run(bench, LOOK[1], "Subtree: {tree: recover, object: $object}", *PICK)
    assert (result.status, [item["state"] for item in result.objects]) == ("SUCCESS", [[1, 0, -1]])


def test_put_down_leaves_objects_side_by_side_in_the_bin(bench, toy):
    things = toy.add(), toy.add(position=(0.5, -0.2))
    result = run(bench, *PICK, place("soft"), *PICK, place("soft"), "AllInBins")
    assert result.status == "SUCCESS"
    assert [item["state"] for item in result.objects] == [[0, 0, 0]] * 2
    for thing in things:
        assert toy.robot.config.bins["soft"].inside.contains(thing.box.corners, 0.006).all()
    assert np.linalg.norm(things[0].box.centre - things[1].box.centre) > 0.06
    assert not toy.squeezing


def stack(bench, toy):
    lower, upper = toy.add(size=(0.08, 0.09, 0.04)), toy.add(position=(0.5, -0.2))
    result = run(bench, "Segment: {objects: $all}", *PICK, place('"$all[0]"'))
    assert result.status == "SUCCESS"
    return lower, upper, result


def test_put_down_on_another_object_records_the_stack_and_picking_undoes_it(bench, toy):
    _, upper, result = stack(bench, toy)
    assert [item["state"] for item in result.objects] == [[0, 2, 0], [0, 0, 1]]
    assert upper.box.centre == pytest.approx([0.5, 0, 0.077], abs=0.005)
    result = run(bench, *PICK)
    assert [item["state"] for item in result.objects] == [[0, 0, 0], [1, 0, -1]]


def test_pick_up_fails_when_the_known_support_is_gone(bench, toy):
    lower, _, _ = stack(bench, toy)
    toy.when("PickUp start", lambda: setattr(lower, "visible", False))
    assert run(bench, *PICK).reason == "PickUp: object 1 is gone from under object 2"


def test_put_down_fails_when_the_object_is_not_seen_in_its_place(bench, toy):
    thing = toy.add()
    toy.when("PutDown start", lambda: setattr(thing, "visible", False))
    result = run(bench, *PICK, place("rigid"))
    assert result.reason == "PutDown: object 1 is not seen where it was put down"
    assert result.objects[0]["bin"] is None


def test_put_down_fails_when_the_object_sticks_to_the_hand(bench, toy):
    thing = toy.add()

    def stick():
        in_palm = thing.box.moved(np.linalg.inv(toy.robot.arm.palm_in_world()))
        for camera in bench.cell.cameras.values():
            camera.script = lambda: [in_palm.moved(toy.robot.arm.palm_in_world())]

    toy.when("PutDown start", stick)
    assert "object 1 is still seen in the hand" in run(bench, *PICK, place("rigid")).reason


def test_put_down_notices_a_flat_object_that_hangs_askew_from_a_finger(bench, toy):
    toy.add(size=(0.05, 0.11, 0.025))
    run(bench, *PICK)
    placement = SimpleNamespace(onto=0, floor=0.0, bin=None, region=box((1, 1, 1), (0.5, 0)))
    palm = toy.robot.arm.palm_in_world()
    released = toy.world.put_down(placement, shifted(palm, [0, 0, -0.06]))
    hanging = released.object.points + np.array([0.03, 0, 0.06])
    hanging[:, 2] += 0.6 * (hanging[:, 1] - hanging[:, 1].mean())
    look = SimpleNamespace(
        on_table=[hanging], elsewhere=[], palm_in_world=palm, shows_gone=lambda _: True
    )
    toy.world._see_clutter = lambda _: None
    with pytest.raises(StillInHand):
        toy.world.see_put_down(released, placement, look)


def test_a_wrist_cameras_view_of_a_held_objects_top_does_not_shorten_it(bench, toy):
    toy.add(size=(0.05, 0.05, 0.09))
    run(bench, *PICK)
    item = toy.world.held.object
    top = item.points[item.points[:, 2] > 0.07] + [0.015, 0, 0]
    view = SimpleNamespace(
        is_moving=True, shows_gone=lambda _: False, test=lambda it: np.ones((2, len(it)), bool)
    )
    lift = SimpleNamespace(item=item, motion=np.eye(4), view=view, aloft=lambda _: top)
    toy.world._see_held(lift, np.array([0.0, 0, 1]), [], np.eye(4))
    assert toy.world.held.box_in_palm.size[2] == pytest.approx(0.09, abs=0.003)


def test_open_hand_lets_go(bench, toy):
    toy.add()
    assert run(bench, *PICK, "OpenHand", "Inverter: [IsHolding]").status == "SUCCESS"
    assert not toy.squeezing


def test_interrupt_after_pick_up_keeps_the_grip(bench, toy):
    toy.add()
    toy.when("PlanPlacements SUCCESS", lambda: bench.interrupt(at=bench.cell.time + 0.5))
    result = run(bench, *PICK, place("soft"))
    assert result.ending == "interrupted"
    assert "during FollowPath" in result.reason
    assert not bench.cell.arm.moving
    assert run(bench, "Wait: {seconds: 1}", "IsHolding", place("soft")).status == "SUCCESS"


@pytest.mark.parametrize("seconds", np.arange(0.3, 4.6, 0.35).round(2))
def test_halting_a_pick_at_any_moment_stops_the_arm_and_opens_nothing(bench, toy, seconds):
    toy.add()
    run(
        bench,
        *LOOK,
        f"Timeout: {{seconds: {seconds}, child: {{Subtree: {{tree: pick, object: $object}}}}}}",
    )
    was_squeezing, angles = toy.squeezing, bench.cell.arm.read().positions
    run(bench, "Wait: {seconds: 0.5}")
    assert toy.squeezing == was_squeezing
    assert (bench.cell.arm.read().positions == angles).all()
