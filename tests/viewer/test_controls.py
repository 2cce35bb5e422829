"""Pause, step, speed, breakpoints and forced results."""

import itertools
import json
import signal
import subprocess
import time

import numpy as np
import pytest

from grasptree.errors import DeviceError
from grasptree.viewer.watch import _LEAD
from tests.helpers import GRASPTREE
from tests.viewer.watching import PATIENCE, Client, Run

TREE = """
    version: 1
    root:
      Sequence:
        - Set: {name: first, entry: $count, value: 1}
        - Wait: {name: short, seconds: 0.1}
        - Set: {name: second, entry: $count, value: 2}
        - Selector:
            - Timeout: {seconds: 60, child: {Running: {name: endless}}}
            - Set: {name: fallback, entry: $count, value: 3}
"""
MOVE = """
    version: 1
    skills: [mine.py]
    root:
      Sequence:
        - Squeeze
        - PlanPath: {to: [0.2, -1.75, 1.6, -1.42, -1.5708, 0.0], pace: 0.3, path: $path}
        - FollowPath: {path: $path}
        - Sway
"""
SKILLS = """
    import numpy as np
    from grasptree import Action

    class Counter:
        steps = 0
        def step(self, time):
            self.steps += 1

    class Squeeze(Action):
        COMMANDS = ("hand",)
        def run(self):
            self.cell.start("hand", Counter())

    class Sway(Action):
        COMMANDS = ("arm",)
        def run(self):
            self.cell.start("arm", Counter())
            yield from self.wait(1000)
"""


@pytest.fixture
def paused(write):
    with Run(write("tree.yaml", TREE)) as run, Client(run.url) as client:
        client.order("speed", speed=0)
        yield run, client


def test_a_breakpoint_stops_the_tick_before_its_node_starts(paused):
    run, client = paused
    client.run_to("second")
    client.until(lambda: client.node("short")["status"] == "SUCCESS")
    assert (run.tree["count"], client.node("second")["runs"]) == (1, 0)
    client.order("resume")
    assert (run.result.status, run.tree["count"]) == ("SUCCESS", 3)


def test_a_step_is_one_tick_and_the_next_node_is_the_next_leaf(paused):
    _, client = paused
    for tick in (1, 2, 3):
        client.order("step", until="tick")
        client.until(
            lambda tick=tick: (
                client.state["/tick"]["tick"] >= tick and client.state["/controls"]["paused"]
            )
        )
        assert client.state["/tick"]["tick"] == tick
    for name in ("second", "endless"):
        client.order("step", until="leaf")
        client.until_before(client.id_of(name))


def test_a_forced_failure_halts_a_running_node_and_its_parent_goes_on(paused):
    run, client = paused
    client.run_to("endless")
    client.order("step", until="tick")
    client.until(lambda: client.node("endless")["status"] == "RUNNING")
    log = []
    run.cell.clock.listeners.append(lambda event: log.append(str(event)))
    client.order("force", node=client.id_of("endless"), status="FAILURE")
    client.order("resume")
    assert run.result.status == "SUCCESS"
    assert log == ["endless halt", "fallback start", "fallback SUCCESS"]


def test_a_forced_node_does_no_work_and_the_result_says_why_it_failed(paused):
    run, client = paused
    client.order("force", node=client.id_of("second"), status="FAILURE")
    client.order("resume")
    assert (run.result.reason, run.tree["count"]) == ("second: forced to FAILURE in the viewer", 1)


@pytest.mark.parametrize(("always", "status"), [(False, "FAILURE"), (True, "SUCCESS")])
def test_a_result_is_forced_once_or_every_time(write, always, status):
    tree = write("tree.yaml", "version: 1\nroot: {Repeat: {times: 3, child: Failure}}")
    with Run(tree) as run, Client(run.url) as client:
        client.order("force", node=client.id_of("Failure"), status="SUCCESS", always=always)
        client.order("resume")
        assert run.result.status == status


@pytest.mark.parametrize("forced", ["inner", "choice"])
def test_the_nodes_of_an_xml_tree_can_be_forced(write, forced):
    xml = """
        <root BTCPP_format="4" main_tree_to_execute="main">
          <BehaviorTree ID="main"><Sequence><SubTree ID="inner"/></Sequence></BehaviorTree>
          <BehaviorTree ID="inner">
            <Fallback name="choice"><AlwaysSuccess/></Fallback>
          </BehaviorTree>
        </root>
    """
    with Run(write("tree.xml", xml)) as run, Client(run.url) as client:
        client.order("force", node=client.id_of(forced), status="FAILURE")
        client.order("resume")
        assert run.result.ending == "failure"


def test_orders_that_make_no_sense_are_ignored(paused):
    run, client = paused
    for text in ["", "[" * 4000, "7", b"\xff", '{"do": "speed", "speed": -1}', '{"do": "force"}']:
        client.socket.send(text)
    client.order("breakpoint", node=[], on=True)
    client.order("force", node=10**9, status="RUNNING")
    client.order("resume")
    assert run.result.status == "SUCCESS"


@pytest.mark.parametrize("speed", [1, 0.25])
def test_the_run_is_never_ahead_of_its_pace_by_more_than_two_ticks_and_a_burst(write, speed):
    tree = write("tree.yaml", f"version: 1\nroot: {{Wait: {{seconds: {0.8 * speed}}}}}")
    with Run(tree) as run, Client(run.url) as client:
        client.order("speed", speed=speed)
        began = time.monotonic()
        client.order("resume")
        assert run.result.status == "SUCCESS"
        assert time.monotonic() - began > 0.8 - 2 * 0.02 / speed - _LEAD


def test_in_a_paused_simulation_time_stands_still_and_no_timeout_fires(write, episode):
    tree = write("tree.yaml", "version: 1\nroot: {Timeout: {seconds: 0.06, child: Running}}")
    with Run(tree, "sim", scene=episode.scene) as run, Client(run.url) as client:
        client.order("step", until="tick")
        client.until(lambda: client.time > 0)
        time.sleep(0.3)
        assert (run.cell.time, run.tree.root.status.name) == (pytest.approx(0.02), "RUNNING")
        client.order("resume")
        assert run.result.cell_time == pytest.approx(0.06)


@pytest.fixture
def moving(write, monkeypatch):
    monkeypatch.setattr("grasptree.viewer.watch.can_stand_still", lambda cell: False)
    write("mine.py", SKILLS)
    with Run(write("tree.yaml", MOVE)) as run, Client(run.url) as client:
        yield run, client


def stay_paused(client):
    since = client.time
    client.until(lambda: client.time > since + 0.1 and client.state["/controls"]["paused"])


def test_on_hardware_a_pause_stops_the_arm_and_keeps_the_grip_and_the_move_goes_on(moving):
    run, client = moving
    arm, commanded = run.cell.arm, []
    command = arm.command
    arm.command = lambda *target: (commanded.append(target), command(*target))

    def pause_once_under_way():
        if len(commanded) > 400:
            run.on_tick = lambda: None
            client.order("pause")
            while not run.viewer._watch._controls.paused:
                time.sleep(0.001)

    run.on_tick = pause_once_under_way
    client.order("resume")
    client.until(lambda: client.node("FollowPath")["runs"] and client.state["/controls"]["paused"])
    stay_paused(client)
    before, steps = len(commanded), run.cell.owner("hand").steps
    stay_paused(client)
    assert not arm.moving
    assert len(commanded) == before
    assert run.cell.owner("hand").steps > steps

    client.run_to("Sway")
    client.until(lambda: client.node("FollowPath")["status"] == "SUCCESS")
    assert client.node("FollowPath")["runs"] == 1
    positions, velocities = np.transpose(commanded, (1, 0, 2))
    assert np.abs(velocities[before - 1]).max() > 0.3
    assert np.abs(velocities[before]).max() < 0.01
    assert np.abs(np.diff(positions, axis=0)).max() < 0.002
    assert positions[-1, 0] == pytest.approx(0.2)


def test_on_hardware_a_node_whose_controller_cannot_resume_starts_afresh(moving):
    run, client = moving
    client.run_to("Sway")
    client.order("step", until="tick")
    client.until(lambda: client.node("Sway")["runs"])
    stay_paused(client)
    assert (run.cell.owner("arm"), client.node("Sway")["runs"]) == (None, 1)
    client.order("step", until="tick")
    client.until(lambda: client.node("Sway")["runs"] == 2)


@pytest.fixture
def on_the_wall_clock(write):
    """Paused part of the way along a path."""
    write("mine.py", SKILLS)
    cell = write("cell.yaml", "version: 1\nclock: wall\narm: {driver: mock}\nhand: {driver: mock}")
    with Run(write("tree.yaml", MOVE), cell) as run, Client(run.url) as client:
        home = run.cell.arm.read().positions[0]

        def pause_once_under_way():
            if abs(run.cell.arm.read().positions[0] - home) > 0.05:
                run.on_tick = lambda: None
                run.viewer._watch._controls.obey({"do": "pause"})

        run.on_tick = pause_once_under_way
        client.order("resume")
        client.until(lambda: client.node("FollowPath")["runs"])
        client.until(lambda: client.state["/controls"]["paused"])
        stay_paused(client)
        yield run, client


def test_on_the_wall_clock_a_pause_holds_the_arm_while_the_grip_runs_on(on_the_wall_clock):
    run, client = on_the_wall_clock
    angles, steps = run.cell.arm.read().positions.copy(), run.cell.owner("hand").steps
    stay_paused(client)
    stay_paused(client)
    assert run.cell.arm.read().positions == pytest.approx(angles)
    assert run.cell.owner("hand").steps > steps
    assert not client.state["/controls"]["speeds"]
    client.run_to("Sway")
    assert run.cell.arm.read().positions[0] == pytest.approx(0.2)


def test_after_a_fault_in_a_pause_the_arm_does_not_move_again(on_the_wall_clock):
    run, client = on_the_wall_clock
    commanded = []
    run.cell.arm.command = lambda *target: commanded.append(target)

    def unplugged(_time):
        raise DeviceError("hand: unplugged")

    run.cell.owner("hand").step = unplugged
    client.until(lambda: run.cell.owner("hand") is None)
    client.order("resume")
    assert (run.result.ending, commanded) == ("fault", [])


def test_ctrl_c_ends_a_paused_run_and_its_recording(write):
    arguments = ["run", write("tree.yaml", TREE), "--cell", "mock", "--json", "--record", "a.mcap"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*GRASPTREE, *arguments, "--view", "--paused"], **pipes) as process:
        try:
            url = next(itertools.dropwhile(lambda line: "http" not in line, process.stderr))
            with Client(url.split()[-1]) as client:
                client.run_to("endless")
                process.send_signal(signal.SIGINT)
                client.until(lambda: "/result" in client.state)
            printed, _ = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    assert process.returncode == 130
    assert client.state["/result"] == json.loads(printed)
