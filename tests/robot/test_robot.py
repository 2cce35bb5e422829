"""A user's skill can do whatever a shipped one can, through the public `Robot`."""

import inspect
import re
import time
from pathlib import Path

import numpy as np
import pytest

import grasptree
from grasptree import Action, Robot, behaviours, load_tree, skill
from grasptree.behaviours import PickUp
from grasptree.config.schema import SHIPPED
from grasptree.errors import TaskError
from grasptree.robot import Box, GripState
from grasptree.testing import Bench
from tests.behaviours.test_skills import PICK
from tests.manual import examples
from tests.toy import Toy

PACKAGE = Path(grasptree.__file__).parent
FAMILIES = "perception", "motion", "grasping", "touch", "proximity", "in_hand"
FILES = sorted(f for name in FAMILIES for f in PACKAGE.glob(f"behaviours/{name}/[a-z]*.py"))


def do(bench, steps):
    """Run a generator function of the robot as a skill."""
    return bench.run(skill(commands=["arm", "hand"])(steps)())


def test_pick_ups_file_works_in_a_users_folder_under_another_name(write):
    write("lifting.py", inspect.getsource(inspect.getmodule(PickUp)).replace("PickUp", "Lift"))
    steps = [*PICK[:-1], "Lift: {object: $object}", "Subtree: {tree: place, place: rigid}"]
    tree = write(
        "t.yaml", f"version: 1\nskills: [lifting.py]\nroot: {{Sequence: [{', '.join(steps)}]}}"
    )
    block = "{name: a, shape: box, size: [0.05, 0.06, 0.07], position: [0.5, 0]}"
    with Bench("sim", scene=write("s.yaml", f"version: 1\nobjects: [{block}]")) as bench:
        result = bench.run(tree)
    assert (result.reason, result.referee["objects"][0]["sorted"]) == ("", True)
    assert "Lift SUCCESS" in bench.log


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_a_shipped_skill_has_a_file_of_its_name_and_uses_only_what_the_manual_names(file):
    text, manual = (
        file.read_text("utf-8"),
        (PACKAGE.parents[1] / "docs/robot.md").read_text("utf-8"),
    )
    [name] = re.findall(r"^class (\w+)", text, re.M)
    assert (name.lower(), name in behaviours.__all__) == (file.stem.replace("_", ""), True)
    used = re.findall(r"\b(?:robot|world|hand|arm|cameras|planner|infrared)\.(\w+)", text)
    of_config = {"robot"}
    assert [
        each for each in set(used) - of_config if not re.search(rf"`(robot\.)?{each}\b", manual)
    ] == []


def test_nothing_that_the_robot_runs_reads_the_simulation():
    files = [
        f for name in ("behaviours", "robot", "skills") for f in PACKAGE.glob(f"{name}/**/*.py")
    ]
    assert len(files) > 100
    assert [file.name for file in files if ".simulation" in file.read_text("utf-8")] == []


def test_the_manuals_skill_computes_off_the_tick_while_the_grip_loop_runs(write):
    [source] = [text for text in examples("docs/skills.md", "python") if "# clearing.py" in text]
    assert len(source.splitlines()) < 40
    write("clearing.py", source)
    tree = write("t.yaml", "version: 1\nskills: [clearing.py]\nroot: {GoToClearing: {spot: $spot}}")
    with Bench(
        write("c.yaml", (SHIPPED / "cells/mock.yaml").read_text() + "clock: wall\n")
    ) as bench:
        robot, steps = Robot.of(bench.cell), []

        class Holding:
            def step(self, _time):
                steps.append(time.monotonic())

        bench.cell.start("hand", Holding())
        assert bench.run(tree).reason == ""
        assert robot.tool_in_world()[:3, 3] == pytest.approx([*bench["spot"], 0.3], abs=1e-3)
    assert steps[-1] - steps[0] > 2
    assert np.diff(steps).max() < 1.9  # No gap spans the work.


def test_a_skill_picks_and_places_with_a_grasp_and_a_placement_of_its_own(bench):
    thing = Toy(bench).add()

    def fetch(robot):
        yield from robot.look()
        [item] = robot.world.on_table
        grasp = yield from robot.move_to(robot.grasp_at(item, [0.5, 0, 0.05], yaw=np.pi / 2))
        assert grasp.width == pytest.approx(0.05, abs=0.004)
        yield from robot.hand.prepare(grasp)
        yield from robot.arm.follow_line(grasp.approach)
        robot.world.arrive(grasp)
        yield from robot.hand.hold(robot.config.stiffness_classes["soft"])
        robot.world.attach(item, robot.arm.palm_in_world())
        yield from robot.move_straight([0, 0, 0.1])
        assert robot.hand.state is GripState.HOLDING
        placement = yield from robot.move_to(robot.placement_at([0.45, -0.2, 0]))
        yield from robot.arm.lower(placement.approach)
        robot.world.detach(robot.arm.palm_in_world())
        yield from robot.hand.release()
        assert item.box.centre[:2] == pytest.approx([0.45, -0.2], abs=0.003)

    assert do(bench, fetch).reason == ""
    assert thing.box.centre[:2] == pytest.approx([0.45, -0.2], abs=0.003)


def test_a_skills_own_goal_and_push_pass_through_the_shipped_ports(write, bench):
    write(
        "mine.py",
        """
        from grasptree import skill
        from grasptree.robot import Box, Goal, Push

        @skill(outputs={"push": Push, "goal": Goal})
        def aim(robot):
            item = robot.world.add(Box.at([0.5, 0], [0.05, 0.05, 0.05]))
            push = robot.push_at(item, [0.43, 0, 0.03], by=[0.1, 0, 0])
            return {"push": push, "goal": robot.goal_at([0.4, 0.1, 0.3])}
        """,
    )
    go = "PlanPath: {{to: ${}, path: $p}}, FollowPath: {{path: $p}}".format
    steps = (
        f"Aim: {{push: $push, goal: $goal}}, {go('push')}, PushApart: {{push: $push}}, {go('goal')}"
    )
    assert bench.run(f"skills: [mine.py]\nroot: {{Sequence: [{steps}]}}").reason == ""
    robot = Robot.of(bench.cell)
    assert pytest.approx(np.array([[0, 0, -1], [0.4, 0.1, 0.3]])) == robot.tool_in_world()[:3, 2:].T
    assert robot.world.objects[0].box.centre[0] == pytest.approx(0.592, abs=0.002)


@pytest.mark.parametrize(
    ("tool", "cause"),
    [([3, 0, 0.3], "out of the arm's reach"), ([0.5, 0, 0], "the table"), ([1, 2], "x, y and z")],
)
def test_a_goal_that_cannot_be_says_why(bench, tool, cause):
    with pytest.raises(TaskError, match=cause):
        Robot.of(bench.cell).goal_at(tool)


def test_released_skills_with_a_robot_of_their_own_keep_it(write, bench):
    class Greeter(Action):
        def __init__(self):
            super().__init__()
            self.robot = "Ada"

        def run(self):
            self.feedback_message = self.robot

    @skill
    def greet(robot):
        return robot == "Ada"

    assert bench.tick(node := Greeter()) == "SUCCESS"
    assert node.feedback_message == "Ada"
    assert (bench.tick(greet(robot="Ada")), bench.tick(greet())) == ("SUCCESS", "FAILURE")


def test_a_users_skill_keeps_a_name_that_a_later_shipped_node_has_taken(write, bench):
    skills = write("mine.py", "from grasptree import skill\n@skill\ndef is_empty(): return False")
    tree = write(
        "t.yaml", "version: 1\nroot: {Sequence: [Inverter: [IsEmpty], Subtree: {tree: sort}]}"
    )
    assert load_tree(tree, skills=[skills]).run(bench.cell).reason == ""
    assert "OpenHand start" not in bench.log


def test_an_added_object_is_an_obstacle_until_it_is_forgotten(bench):
    robot = Robot.of(bench.cell)
    post = robot.world.add(Box.at([0.5, 0], [0.1, 0.1, 0.4]))
    with pytest.raises(TaskError, match="would touch"):
        robot.goal_at([0.5, 0, 0.3])
    robot.world.forget(post)
    assert robot.tool_in_world(robot.goal_at([0.5, 0, 0.3]).approach[0])[2, 3] == pytest.approx(0.3)
