"""Whatever signal ends a run, and whatever blocks, the arm stops and every device is closed."""

import contextlib
import json
import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from grasptree.signals import Signals, clean_up
from tests.helpers import GRASPTREE, wait_for

ROBOT = """
import os, time
import numpy as np
from grasptree import Action, driver
from grasptree.devices import JointState

def log(event):
    print(event, flush=True)  # It raises once the terminal has gone.
    with open("log", "a") as file:
        print(event, file=file)
    if event in os.environ["BLOCKS"].split(","):
        time.sleep(1000)

@driver("logging")
class Logging:
    def __init__(self, clock, name): self.name = name
    def read(self):
        if "read" in os.environ["BLOCKS"]:
            log("read")
        return JointState(0.0, np.zeros(6))
    def command(self, *set_point): pass
    def stop(self): log(f"{self.name} stop")
    def close(self): log(f"{self.name} close")

class Busy(Action):
    def run(self):
        try:
            log(f"{self.name} run")
            while True:
                time.sleep(0.001)
                yield
        finally:
            log(f"{self.name} finally")
    def terminate(self, status): log(f"{self.name} terminate")
    def shutdown(self): log(f"{self.name} shutdown")
"""
SCRIPT = """
from grasptree import load_tree, open_cell
with open_cell("cell.yaml") as cell:
    result = load_tree("t.yaml").run(cell)
open("ending", "w").write(result.ending)
"""
RUN = [*GRASPTREE, "run", "t.yaml", "--cell", "cell.yaml", "--json"]
ENDS = {"arm stop", "hand close", "arm close"} | {
    f"{node} {event}" for node in "ab" for event in ("finally", "terminate", "shutdown")
}


@pytest.fixture(autouse=True)
def robot(write):
    write("robot.py", ROBOT)
    write("log", "")
    parts = [f"{n}: {{driver: logging, options: {{name: {n}}}}}" for n in ("arm", "hand")]
    write("cell.yaml", "\n".join(["version: 1", "drivers: [robot.py]", *parts]))
    nodes = "Parallel: [Busy: {name: a}, Busy: {name: b}]"
    write("t.yaml", f"version: 1\nskills: [robot.py]\nroot: {{{nodes}}}")


def logged():
    return Path("log").read_text().splitlines()


@contextlib.contextmanager
def running(arguments, blocks="", until="b run", **streams):
    streams = streams or {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    environment = os.environ | {"BLOCKS": blocks}
    with subprocess.Popen(arguments, env=environment, text=True, **streams) as run:
        try:
            wait_for(lambda: until in logged())
            yield run
        finally:
            run.kill()


@pytest.mark.parametrize("name", ["SIGHUP", "SIGQUIT", "SIGUSR1", "SIGXCPU"])
def test_any_signal_that_would_end_the_process_stops_the_arm_and_closes_the_devices(name):
    number = getattr(signal, name)
    before = signal.signal(number, signal.SIG_DFL)  # A job in the background ignores SIGQUIT.
    try:
        with running(RUN) as run:
            run.send_signal(number)
            output, _ = run.communicate(timeout=30)
    finally:
        signal.signal(number, before)
    assert (run.returncode, json.loads(output)["ending"]) == (130, "interrupted")
    assert set(logged()) >= ENDS


@pytest.mark.parametrize("caller", ["command", "python"])
def test_a_closed_terminal_stops_the_arm_although_nothing_can_be_printed(caller):
    terminal, far_end = pty.openpty()
    arguments = RUN[:-1] if caller == "command" else [sys.executable, "-c", SCRIPT]
    # As a shell's job, for which the kernel sends SIGHUP when the terminal closes.
    login = "import os, signal, sys; os.login_tty(0); signal.signal(signal.SIGHUP, signal.SIG_DFL)"
    arguments = [sys.executable, "-c", f"{login}; os.execv(sys.argv[1], sys.argv[1:])", *arguments]
    with running(arguments, stdin=far_end) as run:
        os.close(far_end)
        os.close(terminal)
        run.wait(30)
    assert set(logged()) >= ENDS
    if caller == "command":
        assert run.returncode == 130
    else:
        assert (run.returncode, Path("ending").read_text()) == (0, "interrupted")


def test_under_nohup_a_hang_up_does_not_end_the_run():
    with running(["nohup", *RUN]) as run:
        run.stderr.close()
        run.send_signal(signal.SIGHUP)
        time.sleep(1.5)
        assert logged() == ["a run", "b run"]
        run.terminate()
        assert run.wait(30) == 130
    assert set(logged()) >= ENDS


@pytest.mark.parametrize(
    ("blocks", "named"),
    [
        ("b terminate", "halting b (t.yaml:3)"),
        ("b finally,b terminate", "halting b (t.yaml:3)"),
        ("b terminate,a shutdown", "halting a (t.yaml:3)"),
        ("hand close", "closing hand"),
    ],
)
def test_a_further_signal_breaks_into_a_clean_up_that_blocks_and_the_rest_still_runs(blocks, named):
    with running(RUN, blocks) as run:
        run.terminate()
        for event in blocks.split(","):
            wait_for(lambda event=event: event in logged())
            time.sleep(0.2)
            run.terminate()
        output, errors = run.communicate(timeout=30)
    assert (run.returncode, json.loads(output)["ending"]) == (130, "interrupted")
    assert f"interrupted while {named}" in errors
    assert "Traceback" not in errors
    assert set(logged()) >= ENDS


def test_one_signal_reaches_the_arm_past_a_tick_whose_finally_blocks_too():
    with running(RUN, "b run,b finally") as run:
        run.terminate()
        output, _ = run.communicate(timeout=30)
    assert json.loads(output)["reason"] == "interrupted during b (t.yaml:3)"
    assert set(logged()) >= ENDS


def test_a_signal_closes_the_devices_in_a_command_that_runs_no_tree():
    with running([*GRASPTREE, "doctor", "cell.yaml"], "read", until="read") as run:
        run.terminate()
        _, errors = run.communicate(timeout=30)
    assert (run.returncode, errors.splitlines()[-1]) == (130, "interrupted")
    assert "arm close" in logged()


def test_a_clean_up_that_does_not_block_finishes_before_the_signal_is_raised():
    done = []

    def step():
        for _ in range(2):
            signal.raise_signal(signal.SIGTERM)
            time.sleep(0.06)
        done.append(True)

    with pytest.raises(KeyboardInterrupt):
        clean_up("closing", step)
    assert done == [True]


def test_a_handler_of_the_programs_own_is_left_alone_and_the_rest_are_restored():
    heard, before = [], signal.getsignal(signal.SIGTERM)
    previous = signal.signal(signal.SIGUSR1, lambda *_: heard.append(True))
    try:
        with Signals() as signals:
            signal.raise_signal(signal.SIGUSR1)
    finally:
        signal.signal(signal.SIGUSR1, previous)
    assert (heard, signals.received) == ([True], False)
    assert signal.getsignal(signal.SIGTERM) == before
