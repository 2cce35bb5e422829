"""Straight moves and blending, on mock devices."""

import numpy as np
import pytest

from grasptree.robot import Robot

UP, ASIDE = "MoveStraight: {by: [0, 0, 0.1]}", "MoveStraight: {by: [0.15, 0, 0]}"
GO = ["PlanPath: {to: [0, -1.6, 1.4, -1.4, -1.57, 0], path: $path}", "FollowPath: {path: $path}"]


def sequence(*steps):
    return (
        "{Sequence: [" + ", ".join(f"{{{step}}}" if ":" in step else step for step in steps) + "]}"
    )


def run(bench, *steps):
    return bench.run(f"root: {sequence(*steps)}")


def blended(*steps):
    return f"Blend: [{sequence(*steps)}]"


def palm(bench):
    return Robot.of(bench.cell).arm.palm_in_world()


def commands_to(bench):
    """A list that fills with the angles that the arm is given, one row for each control step."""
    rows, command = [], bench.cell.arm.command
    bench.cell.arm.command = lambda *given: (rows.append(given[0]), command(*given))
    return rows


def time_of(bench, event):
    return next(each.time for each in bench.events if str(each) == event)


def test_move_straight_keeps_to_its_line_and_does_not_turn_the_hand(bench):
    before, rows = palm(bench), commands_to(bench)
    assert run(bench, ASIDE).status == "SUCCESS"
    changes = np.array([*map(Robot.of(bench.cell).arm.kinematics.palm_in_world, rows)]) - before
    assert changes[-1, 0, 3] == pytest.approx(0.15)
    changes[:, 0, 3] = 0
    assert np.abs(changes).max() < 1e-4


@pytest.mark.parametrize(
    ("by", "reason"),
    [([0, 0, 1.5], "out of the arm's reach"), ([0, 0, -0.45], "the hand would touch")],
)
def test_a_line_that_cannot_be_gone_fails_and_the_arm_gets_no_command(bench, by, reason):
    assert reason in run(bench, f"MoveStraight: {{by: {by}}}").reason
    assert "arm start" not in bench.log


@pytest.mark.parametrize(("newtons", "status"), [(2.5, "SUCCESS"), (3.5, "FAILURE")])
def test_move_straight_stops_when_a_fingertip_is_pushed_too_hard(bench, newtons, status):
    bench.cell.force["index"].script = lambda: np.array(
        [0, 0, 1 + newtons * (bench.cell.time > 0.2)]
    )
    result = run(bench, ASIDE)
    assert (result.status, bench.cell.arm.moving) == (status, False)
    if status == "FAILURE":
        assert "the index fingertip met 3.5 N" in result.reason
        assert result.cell_time < 0.25


def test_a_start_in_collision_names_the_links_and_the_arm_gets_no_command(bench):
    bench.cell.arm.positions = np.array([0, -1.57, 2.9, -2, 1.57, 0])
    assert "at the start the shoulder would touch the forearm" in run(bench, *GO).reason
    assert "arm start" not in bench.log


def test_a_wrist_that_is_too_near_the_fingers_for_a_path_turns_away_first(bench):
    bench.cell.arm.positions = np.array([-0.015, -1.53, 2.067, -2.122, -2.255, 2.152])
    fingers = [0, 0.55, 1.55, -0.23], [0.16, 0.59, 1.54, -0.23], [0, -0.15, 0, 0]
    bench.cell.hand.positions = np.concatenate([*fingers, [1.39, 0.24, -0.01, 0.98]])
    checker, rows = Robot.of(bench.cell).arm.collision_checker(), commands_to(bench)
    assert checker.at(bench.cell.arm.positions, 0.014).endswith("would touch the hand")
    assert run(bench, *GO).status == "SUCCESS"
    assert checker.at(np.array(rows), 0.007) is None


def test_blended_moves_end_in_the_same_place_sooner_and_within_the_limits(bench):
    home, limits = bench.cell.arm.positions, bench.cell.config.arm
    apart, end = run(bench, UP, ASIDE, *GO).cell_time, bench.cell.arm.positions
    bench.cell.arm.positions, rows = home, commands_to(bench)
    bench.events.clear()
    result = run(bench, blended(UP, ASIDE, *GO))
    assert (result.status, bench.log.count("arm stop")) == ("SUCCESS", 1)
    assert result.cell_time - apart < apart - 0.15
    assert bench.cell.arm.positions == pytest.approx(end)
    speeds = np.diff(rows[::4], axis=0) / 0.008
    assert np.abs(speeds).max() <= limits.max_speed * 1.01
    assert np.abs(np.diff(speeds, axis=0) / 0.008).max() <= limits.max_acceleration * 1.02


def test_a_blend_looks_while_the_arm_brakes_and_ends_with_it_at_rest(bench):
    run(bench, blended(*GO, "Segment: {objects: $seen}"), "Success")
    bench.assert_order("FollowPath SUCCESS", "Segment SUCCESS", "arm stop", "Success SUCCESS")
    assert time_of(bench, "arm stop") - time_of(bench, "Segment SUCCESS") > 0.2


def test_with_cameras_that_lag_a_blend_looks_only_at_rest(bench):
    for camera in bench.cell.cameras.values():
        camera.read = lambda read=camera.read: read()._replace(time=bench.cell.time - 0.03)
    run(bench, blended(*GO, "Segment"))
    bench.assert_order("FollowPath SUCCESS", "arm stop", "Segment SUCCESS")


def test_a_move_after_a_blend_does_not_run_on(bench):
    run(bench, blended(UP), ASIDE, "Success")
    bench.assert_order("arm stop", "arm start", "arm stop", "MoveStraight SUCCESS")


@pytest.mark.parametrize("after", ["Failure", "Wait: {seconds: 9}"])
def test_a_blend_that_fails_or_is_halted_stops_the_braking_arm(bench, after):
    run(bench, GO[0])
    limit = bench["path"].duration - 0.1
    timeout = f"Timeout: {{seconds: {limit}, child: {{{blended(*GO, after)}}}}}"
    run(bench, f"Inverter: [{{{timeout}}}]", "Wait: {name: Later, seconds: 1}")
    bench.assert_order("FollowPath SUCCESS", "arm stop", "Later start")
    assert np.abs(bench.cell.arm.positions - bench["path"].positions[-1]).max() > 0.001


def test_a_blend_notices_an_arm_that_is_blocked_while_it_brakes(bench):
    def jam(event):
        bench.cell.arm.jammed |= str(event) == "FollowPath SUCCESS"

    bench.cell.clock.listeners.append(jam)
    assert "the arm is blocked: its shoulder" in run(bench, blended(*GO)).reason
    assert not bench.cell.arm.moving


def test_a_blend_fails_of_a_fault_while_the_arm_brakes(bench):
    run(bench, GO[0])
    bench.fail("arm", at=bench.cell.time + bench["path"].duration - 0.1)
    result = run(bench, blended(*GO))
    assert "FollowPath SUCCESS" in bench.log
    assert (result.ending, bench.cell.arm.moving) == ("fault", False)


@pytest.mark.parametrize("sensor", ["tactile.thumb", "force.index"])
def test_a_sensor_that_fails_as_the_hand_opens_is_a_fault_before_the_next_move(bench, sensor):
    robot = Robot.of(bench.cell)
    bench.fail(sensor)
    for _ in robot.hand.shape(robot.hand.kinematics.rest + 0.1):
        bench.cell.advance()
    assert bench.cell.hand.commanded == pytest.approx(robot.hand.kinematics.rest + 0.1)
    assert sensor in bench.cell.faults.uncleared
