"""What overlaps in a cycle, and what must not, on mock devices."""

import numpy as np
import pytest

from grasptree.geometry import pose
from grasptree.robot import Box, Robot
from grasptree.skills.motion.timing import RAMP_TIME, JointLimits, peak_jerk, time_curve
from grasptree.testing import Bench
from tests.behaviours.test_moving import GO, blended, commands_to, run, time_of
from tests.behaviours.test_without_touch import CELL, Cube

PLAN = (
    "Segment",
    "NextObject: {object: $object}",
    "PlanGrasps: {object: $object, grasps: $grasps}",
    "PlanPath: {to: $grasps, path: $path, goal: $grasp}",
)
TRAVEL = "Parallel: [{FollowPath: {path: $path}}, {PreShape: {grasp: $grasp}}]"
PICK = "Segment", "NextObject: {object: $object}", "Subtree: {tree: pick, object: $object}"
PLACE = "Subtree: {tree: place, place: rigid, briskly: true}"


def test_a_brisk_line_starts_and_ends_as_softly_as_a_gentle_one():
    line, gentle = np.array([[0.0], [0.4]]), JointLimits(1.5, 2.0)
    slow, quick = time_curve(line, gentle), time_curve(line, gentle.at_the_same_jerk(4.0))
    assert quick.duration < 0.9 * slow.duration
    for end in (slice(20), slice(-20, None)):
        assert quick.velocities[end] == pytest.approx(slow.velocities[end], rel=0.03, abs=1e-9)


def test_an_object_that_needs_a_gentle_carry_gets_no_brisk_line(bench, monkeypatch):
    arm = Robot.of(bench.cell).arm
    line = arm.line_up(0.1)
    assert arm.timed(line, briskly=True).duration < arm.timed(line).duration
    monkeypatch.setattr(arm.hand, "carrying_pace", lambda: 0.9)
    assert arm.timed(line, briskly=True).duration == arm.timed(line).duration


@pytest.mark.parametrize("lead", [0.0, 0.4])
def test_follow_path_ends_by_its_lead_before_the_arm_stops(bench, lead):
    run(bench, blended(GO[0], f"FollowPath: {{path: $path, lead: {lead}}}"))
    early = time_of(bench, "arm stop") - time_of(bench, "FollowPath SUCCESS")
    assert early == pytest.approx(lead, abs=0.03)


def test_the_hand_opens_on_the_way_and_approach_does_not_wait_for_it(bench, toy):
    toy.add()
    assert run(bench, *PLAN, TRAVEL, "Approach: {grasp: $grasp}").reason == ""
    bench.assert_order("PreShape SUCCESS", "FollowPath SUCCESS")
    starts = [each.time for each in bench.events if str(each) == "arm start"]
    assert starts[1] - time_of(bench, "Approach start") < 0.03
    assert toy.robot.hand.width() == pytest.approx(bench["grasp"].opening, abs=0.003)


def test_approach_opens_a_hand_that_has_moved_since_it_was_shaped(bench, toy):
    toy.add()
    steps = TRAVEL, "MoveHand: {width: 0.02}", "Approach: {grasp: $grasp}"
    assert run(bench, *PLAN, *steps).reason == ""
    assert toy.robot.hand.width() == pytest.approx(bench["grasp"].opening, abs=0.003)


def test_the_fingers_keep_still_until_the_rest_of_the_path_has_room(bench, toy):
    toy.add()
    robot, before, moved_at = toy.robot, bench.cell.hand.commanded.copy(), []

    def narrow_the_way():
        spot = robot.tool_in_world(bench["path"].at(bench["path"].duration / 3)[0])[:3, 3]
        robot.world.add_obstacle("post", Box.at(spot, [0.06] * 3))

    def watch():
        if not moved_at and not np.array_equal(bench.cell.hand.commanded, before):
            moved_at.append(bench.cell.time - time_of(bench, "arm start"))

    bench.cell.after_step.append(watch)
    toy.when("PlanPath SUCCESS", narrow_the_way)
    assert run(bench, *PLAN, TRAVEL).reason == ""
    assert moved_at[0] > bench["path"].duration / 3


def test_a_hand_that_holds_something_is_not_shaped(bench, toy):
    toy.add()
    take = "Approach: {grasp: $grasp}", "Hold", "PickUp: {object: $object}"
    assert run(bench, *PLAN, TRAVEL, *take, GO[0], TRAVEL).reason == ""
    assert toy.squeezing


def test_a_blended_cycle_keeps_the_limits_and_lets_go_before_it_draws_back(bench, toy):
    toy.add()
    rows, limits, heights, stops = commands_to(bench), bench.cell.config.arm, [], []
    bench.cell.clock.listeners.append(lambda it: str(it) == "arm stop" and stops.append(len(rows)))

    def watch():
        if toy.squeezing:
            heights.append(toy.robot.tool_in_world()[2, 3])

    toy.when("PutDown start", lambda: bench.cell.after_step.append(watch))
    assert run(bench, blended(*PICK, PLACE)).reason == ""
    assert heights[-1] == pytest.approx(min(heights), abs=1e-4)
    assert len(stops) == 3  # At the object, at its place, and at the end.
    for move in np.split(np.array(rows), stops[:-1]):
        speeds = np.diff(move[::4], axis=0) / 0.008
        assert np.abs(speeds).max() <= limits.max_speed * 1.01
        assert np.abs(np.diff(speeds, axis=0) / 0.008).max() <= limits.max_acceleration * 1.02


@pytest.mark.parametrize(("felt", "reason"), [(1.5, ""), (2.5, "met something on the way")])
def test_what_is_felt_before_the_arm_is_over_the_place_is_no_landing(
    bench, toy, monkeypatch, felt, reason
):
    toy.add()

    def gauge():
        yield from ()
        until = bench.cell.time + 0.2
        return lambda: felt * (until - 0.1 < bench.cell.time < until)

    monkeypatch.setattr(toy.robot.hand, "support_gauge", gauge)
    result = run(bench, blended(*PICK, PLACE))
    assert reason in result.reason
    assert (result.status == "FAILURE") == toy.squeezing == bool(reason)


@pytest.mark.parametrize(("pinch", "is_quicker"), [("tripod", True), ("two_finger", False)])
def test_only_an_object_that_cannot_swing_is_carried_briskly(bench, toy, pinch, is_quicker):
    toy.add()
    plan = f"PlanGrasps: {{object: $object, pinch: {pinch}, grasps: $grasps}}"
    take = TRAVEL, "Approach: {grasp: $grasp}", "Hold", "PickUp: {object: $object}"
    usual = "PlanPath: {to: home, pace: 0.75, path: $usual}"
    brisk = "PlanPath: {to: home, pace: 0.75, briskly: true, path: $brisk}"
    carry = blended("FollowPath: {name: Carry, path: $usual, lead: 0.4}")
    assert run(bench, *PLAN[:2], plan, PLAN[3], *take, usual, brisk, carry).reason == ""
    assert (bench["brisk"].duration < bench["usual"].duration) == is_quicker
    early = bench.events[-1].time - time_of(bench, "Carry SUCCESS")
    assert early == pytest.approx(0.4 if is_quicker else 0.25, abs=0.03)


@pytest.mark.parametrize(
    ("height", "force", "is_steady"), [(0.04, 24, True), (0.12, 24, False), (0.12, 70, True)]
)
def test_two_pads_steady_a_long_object_only_with_more_force(write, height, force, is_steady):
    with Bench(write("plain.yaml", CELL.format(keys="max_force: 100"))) as bench:
        Cube(bench).box = Box.at([0.5, 0.0], [0.04, 0.04, height])
        pick = f"Subtree: {{tree: pick, object: $object, force: {force}}}"
        assert run(bench, *PICK[:2], pick).reason == ""
        assert Robot.of(bench.cell).hand.is_steady == is_steady


def test_a_blend_has_no_more_jerk_than_the_arm_at_full_pace(bench):
    rows, home = commands_to(bench), bench.cell.config.arm.home
    ways = [[home[0] + turn, *home[1:]] for turn in (0.8, 1.6, 0.8)]
    moves = [step for to in ways for step in (f"PlanPath: {{to: {to}, path: $path}}", GO[1])]
    assert run(bench, blended(*moves)).reason == ""
    most = bench.cell.config.arm.max_acceleration / RAMP_TIME
    assert 0.9 * most < peak_jerk(np.array(rows), 0.002) < 1.05 * most


def plan_after_a_carry(bench, toy, meanwhile=lambda _thing: None, ports="place: rigid"):
    """The seconds that choosing a second object and its grasps takes, once the first is placed."""
    bench.cell.costs = {"search": 0.1}
    toy.add(size=(0.05, 0.06, 0.09), position=(0.45, -0.2))
    second = toy.add(position=(0.55, 0.1))
    toy.when("PlanAhead SUCCESS", lambda: meanwhile(second))
    carry = f"Parallel: {{until: first, children: [{{{PLACE}}}, {{PlanAhead: {{place: rigid}}}}]}}"
    choose = "NextObject: {name: Again, object: $object}"
    plan = f"PlanGrasps: {{name: Next, object: $object, grasps: $next, {ports}}}"
    assert run(bench, *PICK, carry, "Segment", choose, plan).reason == ""
    grasp_at, centre = bench["next"][0].pinch_in_world[:2, 3], second.box.centre[:2]
    assert np.linalg.norm(grasp_at - centre) < 0.02
    return round(time_of(bench, "Next SUCCESS") - time_of(bench, "Again start"), 3)


def test_grasps_that_were_planned_during_the_carry_are_there_at_once(bench, toy):
    assert plan_after_a_carry(bench, toy) == 0


def test_an_object_that_has_moved_during_the_carry_is_planned_again(bench, toy):
    def nudge(thing):
        thing.box = thing.box.moved(pose([0.01, 0, 0]))

    assert plan_after_a_carry(bench, toy, nudge) == 0.2


def test_a_new_object_makes_it_plan_again(bench, toy):
    def add(_thing):
        toy.add(size=(0.04, 0.04, 0.04), position=(0.7, -0.1))

    assert plan_after_a_carry(bench, toy, add) == 0.2


def test_an_obstacle_in_the_way_of_a_foreseen_grasp_makes_it_plan_again(bench, toy):
    def block(_thing):
        toy.world.add_obstacle("lamp", Box.at([0.55, 0.1, 0.4], [0.04] * 3))

    assert plan_after_a_carry(bench, toy, block) == 0.2


@pytest.mark.parametrize("ports", ["place: soft", "place: rigid, pinch: tripod"])
def test_another_question_than_the_foreseen_one_is_searched_for(bench, toy, ports):
    assert plan_after_a_carry(bench, toy, ports=ports) == 0.1


def test_a_slow_look_serves_the_node_that_follows_at_once_and_no_later_one(bench):
    bench.cell.costs = {"look": 0.1}
    run(bench, "Segment", "Segment: {name: Next}", "Wait: {seconds: 0.04}", "Segment: {name: Late}")
    assert time_of(bench, "Next SUCCESS") == time_of(bench, "Segment SUCCESS")
    assert time_of(bench, "Late SUCCESS") - time_of(bench, "Late start") == pytest.approx(0.1)
