"""`grasptree serve` and its HTTP API."""

import contextlib
import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
from py_trees.blackboard import Blackboard

from grasptree.errors import DeviceError
from grasptree.trees.loader import LIBRARY
from grasptree.viewer.service.events import Events
from tests.helpers import GRASPTREE, command, wait_for
from tests.viewer.serving import Api, serving
from tests.viewer.watching import PATIENCE, Client

ADD = """
    # Adds one.
    version: 1
    inputs: {n: null}
    outputs: [sum]
    root: {Sequence: [Wait: {seconds: 0.1}, Set: {entry: $sum, value: $n + 1}]}
"""
FOREVER = "version: 1\nroot: Running\n"


@pytest.fixture
def api(write):
    write("trees/add.yaml", ADD)
    write("trees/more/forever.yaml", FOREVER)
    write("trees/cell.yaml", "version: 1\narm: {driver: mock}\nhand: {driver: mock}\n")
    write("outside.yaml", "version: 1\nroot: Success\n")
    with serving(Path("trees"), keep=3) as api:
        yield api


def events_until(response, last):
    """The kind and data of each, up to the first of the kind `last`."""
    found = []
    while not found or found[-1][0] != last:
        name, _, value = response.readline().decode().strip().partition(": ")
        if name == "event":
            found.append((value, json.loads(response.readline().removeprefix(b"data: "))))
    return found


def test_trees_are_listed_run_with_inputs_and_kept_to_replay(api):
    trees = api("GET", "trees")["trees"]
    assert [tree["name"] for tree in trees[:2]] == ["add.yaml", "more/forever.yaml"]
    assert (trees[0]["description"], trees[0]["inputs"]) == ("Adds one.", {"n": None})
    assert all(tree["shipped"] for tree in trees[2:])

    assert api.run("add.yaml", inputs={"n": 1})["result"]["outputs"] == {"sum": 2}
    second = api.run("add.yaml", set={"n": "2.5"})
    assert (second["id"], second["status"], second["duration"]) == (2, "SUCCESS", 0.1)
    assert second["result"]["cell_time"] == 0.2, "the cell has stayed open"
    with Client(api.url.replace("/?", "/api/runs/2/?")) as replay:
        replay.until(lambda: "/timeline" in replay.state)
        assert replay.time == 0.1
        assert replay.state["/timeline"]["result"]["outputs"] == {"sum": 3.5}

    status, refusal = api.ask("POST", "runs", {"tree": "add.yaml"})
    assert (status, "add.yaml:3: the input 'n' has no default" in refusal["error"]) == (422, True)
    assert api("GET", "status")["state"] == "idle"


def test_old_runs_go_and_leave_nothing_behind_and_the_rest_outlast_the_server(api):
    api.run("add.yaml", inputs={"n": 0})
    before = len(Blackboard.storage), len(Blackboard.clients)
    for n in range(1, 6):
        api.run("add.yaml", inputs={"n": n})
    assert len(Blackboard.storage) <= before[0] + 2, "at most the last two runs' entries"
    assert len(Blackboard.clients) <= before[1] + 2
    assert api.ask("GET", "runs/3")[0] == 404
    assert len(list(Path("runs").iterdir())) == 2 * 3
    with serving(Path("trees")) as later:
        assert [run["id"] for run in later("GET", "runs")["runs"]] == [6, 5, 4]
        assert later.run("add.yaml", inputs={"n": 0})["id"] == 7


@pytest.mark.parametrize("paused", [False, True])
def test_one_tree_runs_at_a_time_until_it_is_stopped(api, paused):
    api("POST", "runs", tree="more/forever.yaml", paused=paused)
    assert api("GET", "status")["state"] == ("paused" if paused else "running")
    for path, body in (("runs", {"tree": "sort"}), ("reset", {}), ("faults/clear", {})):
        assert api.ask("POST", path, body) == (409, {"error": "more/forever.yaml is running."})
    api("POST", "stop")
    assert api("GET", f"runs/1?wait={PATIENCE}")["ending"] == "interrupted"
    assert api("POST", "stop") == {"run": None}
    assert api.run("add.yaml", inputs={"n": 0})["status"] == "SUCCESS"


def test_a_stop_that_comes_while_the_tree_is_loading_is_not_lost(api, monkeypatch):
    load = api.service.bench.load

    def load_slowly(*arguments):
        api("POST", "stop")
        return load(*arguments)

    monkeypatch.setattr(api.service.bench, "load", load_slowly)
    run = api.run("add.yaml", inputs={"n": 1})
    assert (run["ending"], run["duration"]) == ("interrupted", 0)


def test_events_follow_a_run_whose_question_is_answered(api, write):
    ask = "Ask: {question: Which, choices: [a, b], answer: $said, timeout: 600}"
    write("trees/ask.yaml", f"version: 1\noutputs: [said]\nroot: {{{ask}}}")
    with contextlib.closing(api.connect("GET", "events")) as connection:
        stream = connection.getresponse()
        api("POST", "runs", tree="ask.yaml")
        events = events_until(stream, "question")
        number = events[-1][1]["number"]
        assert api.ask("POST", "answer", {"question": number + 1, "choice": "a"})[0] == 409
        assert api.ask("POST", "answer", {"question": number, "choice": "c"})[0] == 422
        api("POST", "answer", question=number, choice="b")
        events += events_until(stream, "ended")
    assert [kind for kind, _ in events] == ["started", "node", "question", "node", "ended"]
    assert events[-1][1]["result"]["outputs"] == {"said": "b"}
    with contextlib.closing(api.connect("GET", "events", **{"Last-Event-ID": "3"})) as again:
        assert events_until(again.getresponse(), "ended") == events[3:]


def test_a_reader_that_falls_behind_is_told_how_much_it_missed():
    events = Events()
    for _ in range(2010):
        events.add("saved", {})
    assert events.since(0)[1].startswith('event: missed\ndata: {"count":10}\n\nid: 11\n')


def test_a_fault_stays_until_it_is_cleared_and_the_device_works(api):
    arm, read = api.service.cell.arm, api.service.cell.arm.read

    def broken():
        raise DeviceError("arm: unplugged")

    arm.read = broken
    assert api.run("go_home")["ending"] == "fault"
    assert api("GET", "status")["faults"] == ["arm: unplugged"]
    assert api.ask("POST", "runs", {"tree": "go_home"})[0] == 409
    assert api.ask("POST", "faults/clear") == (409, {"error": "arm: unplugged"})
    arm.read = read
    assert api("POST", "faults/clear")["faults"] == []
    assert api.run("go_home")["status"] == "SUCCESS"


def test_a_reset_gives_a_new_scene_and_the_page_follows(write):
    write("trees/look.yaml", "version: 1\nroot: {Sequence: [Segment, Wait: {seconds: 0.1}]}")
    with serving(Path("trees"), "sim") as api, Client(api.url) as client:
        first = api.run("look.yaml")["result"]
        client.until(lambda: "/result" in client.state)
        assert api("POST", "reset", scene="pour", seed=4)["seed"] == 4
        client.until(lambda: client.state["/run"]["tree"] is None)
        assert len(api.run("look.yaml")["result"]["objects"]) == 1 < len(first["objects"])
        for scene in ("../outside.yaml", "nothing:3", "small@../soft:3"):
            assert api.ask("POST", "reset", {"scene": scene})[0] == 422
        assert api("POST", "reset", scene="small@soft:3")["scene"] == "small@soft:3"
        assert api("POST", "reset", scene="five_objects", seed=0)["time"] == 0
        assert api.run("look.yaml")["result"]["referee"] == first["referee"]


REAL = """
    version: 1
    clock: wall
    drivers: [driver.py]
    arm: {driver: mock}
    hand: {driver: plain}
"""
DRIVER = """
    import numpy as np
    from grasptree import driver
    from grasptree.devices import JointState

    @driver("plain")
    class Hand:
        def __init__(self, now): self.now = now
        def read(self): return JointState(self.now(), np.zeros(16))
        def command(self, *_): pass
"""


def test_real_hardware_asks_before_it_is_opened_and_before_its_first_run(write):
    write("driver.py", DRIVER)
    write("trees/add.yaml", ADD)
    ended = command("serve", "trees", "--cell", write("real.yaml", REAL))
    assert (ended.exit_code, "moves real hardware" in ended.stderr) == (2, True)
    with serving(Path("trees"), "real.yaml", confirm=True) as api:
        status, refusal = api.ask("POST", "runs", {"tree": "add.yaml", "inputs": {"n": 1}})
        assert (status, api("GET", "runs")["runs"]) == (428, [])
        assert "real hardware" in refusal["error"]
        assert api.run("add.yaml", inputs={"n": 1}, confirm=True)["status"] == "SUCCESS"
        assert api.run("add.yaml", inputs={"n": 1})["status"] == "SUCCESS"
        assert api.ask("POST", "reset")[0] == 409
        steps = api.service.cell.clock.steps
        wait_for(lambda: api.service.cell.clock.steps > steps)  # Its controllers run between runs.


def test_opening_and_saving_every_shipped_tree_changes_no_byte(api):
    for shipped in LIBRARY.glob("*.yaml"):
        opened = api("GET", f"trees/{shipped.stem}")
        shown = api("POST", "editor/work", name=shipped.stem, text=opened["text"], selected="0.0")
        copy = api("PUT", f"trees/{shipped.stem}", text=shown["text"], revision=opened["revision"])
        api("PUT", f"trees/{copy['name']}", text=shown["text"], revision=copy["revision"])
        assert shown["trees"][0]["children"]
        assert Path("trees", shipped.name).read_bytes() == shipped.read_bytes()
    assert api("PUT", "trees/sort", text=FOREVER)["name"] == "sort_2.yaml"


def test_a_save_never_writes_over_a_change_on_disk(api, write, monkeypatch):
    revision = api("GET", "trees/add.yaml")["revision"]
    assert api.ask("PUT", "trees/add.yaml", {"text": FOREVER})[0] == 409
    # The change comes at the last moment: while the new bytes are going to the disk.
    monkeypatch.setattr(os, "fsync", lambda _: write("trees/add.yaml", "# Theirs.\n"))
    status, refusal = api.ask("PUT", "trees/add.yaml", {"text": FOREVER, "revision": revision})
    assert (status, "changed on disk" in refusal["error"]) == (409, True)
    assert Path("trees/add.yaml").read_text() == "# Theirs.\n"
    assert sorted(file.name for file in Path("trees").iterdir()) == [
        "add.yaml",
        "cell.yaml",
        "more",
    ]


@pytest.mark.parametrize(
    "name",
    ["..%2Foutside.yaml", "link.yaml", "cell.yaml", "skills.py", ".hidden.yaml", "a%00.yaml"],
)
def test_only_tree_files_in_the_folder_are_read_written_or_run(api, write, name):
    Path("trees/link.yaml").symlink_to(Path("outside.yaml").resolve())
    write("trees/skills.py", "root: 1")
    before = {file: file.read_bytes() for file in Path().rglob("*.*") if file.is_file()}
    assert api.ask("GET", f"trees/{name}")[0] == 404
    for revision in (None, "0"):
        assert api.ask("PUT", f"trees/{name}", {"text": FOREVER, "revision": revision})[0] in (
            404,
            409,
        )
    assert api.ask("POST", "runs", {"tree": name.replace("%2F", "/")})[0] == 404
    assert {file: file.read_bytes() for file in Path().rglob("*.*") if file.is_file()} == before


def test_a_tree_cannot_lead_out_of_the_folder_or_be_another_kind_of_file(api, write):
    write("script.py", "open('ran', 'w')")
    for part in (
        "skills: [../script.py]\nroot: Success",
        "root: {Subtree: {tree: ../outside.yaml}}",
    ):
        answer = api("POST", "check", name="new.yaml", text=f"version: 1\n{part}")
        assert "outside the served folder" in answer["problems"][0]["message"]
        write("trees/bad.yaml", f"version: 1\n{part}")
        assert api.ask("POST", "runs", {"tree": "bad.yaml"})[0] == 422
    assert not Path("ran").exists()
    assert api.ask("PUT", "trees/new.yaml", {"text": "version: 1\narm: {driver: ur}"})[0] == 422


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        ({"tree": "sort"}, {"Authorization": ""}, 403),
        ({"tree": "sort"}, {"Authorization": "Bearer wrong"}, 403),
        ({"tree": "sort"}, {"Origin": "http://example.invalid"}, 403),
        ({"tree": "sort"}, {"Host": "example.invalid"}, 403),
        ({"tree": "sort", "speed": 3}, {}, 400),
        ({"tree": "sort", "input": {}}, {}, 400),
        ("{", {}, 400),
        pytest.param('{"inputs":' + "[" * 10_000, {}, 400, id="deep"),
        pytest.param(" " * (2**20 + 1), {}, 413, id="large"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause_and_runs_nothing(api, body, headers, status):
    found, answer = api.ask("POST", "runs", body, **headers)
    assert (found, list(answer)) == (status, ["error"])
    assert api("GET", "runs") == {"runs": []}


def test_the_command_serves_until_a_signal_which_stops_the_run(write):
    write("trees/forever.yaml", FOREVER)
    arguments = [*GRASPTREE, "serve", "trees", "--cell", "mock", "--runs", "kept"]
    environment = os.environ | {"GRASPTREE_TOKEN": "a-token-of-my-own"}
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, env=environment) as server:
        try:
            url = server.stderr.readline().split()[-1]
            assert url.endswith("?token=a-token-of-my-own")
            Api(url)("POST", "runs", tree="forever.yaml")
            wait_for(lambda: Api(url)("GET", "status")["time"] > 0)
            server.send_signal(signal.SIGTERM)
            assert server.wait(PATIENCE) == 0
            assert (
                "Run 1, forever.yaml: FAILURE. interrupted during Running" in server.stderr.read()
            )
        finally:
            server.kill()
    assert (
        json.loads(command("replay", "kept/run-000001.mcap", "--json").stdout)["ending"]
        == "interrupted"
    )
    assert command("serve", "nowhere").stderr == "nowhere: there is no such folder.\n"
