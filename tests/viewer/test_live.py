"""What clients are sent, and who is refused."""

import json
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import py_trees
import pytest
from hypothesis import given
from hypothesis import strategies as st
from py_trees.common import Access, Status
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import grasptree.viewer
from grasptree.viewer import attach
from grasptree.viewer.capture.describe import describe
from grasptree.viewer.recording.history import History
from grasptree.viewer.recording.state import LiveState
from tests.helpers import command, refusal
from tests.viewer.watching import Client, Run, get, socket_url


class Count(py_trees.behaviour.Behaviour):
    def __init__(self, name="count"):
        super().__init__(name)
        self.board = self.attach_blackboard_client(namespace="counting")
        self.board.register_key("total", Access.WRITE)
        self.total = 0

    def update(self):
        self.board.total = self.total = self.total + 1
        self.feedback_message = f"at {self.total}"
        return Status.RUNNING


@pytest.fixture
def plain():
    """A tree that has nothing to do with robots, and its viewer."""
    children = [py_trees.behaviours.Failure("guard"), Count(), py_trees.behaviours.Success("idle")]
    tree = py_trees.trees.BehaviourTree(py_trees.composites.Selector("root", False, children))
    with attach(tree) as viewer:
        yield tree, viewer.url


def test_one_line_attaches_to_a_plain_tree_and_a_late_client_gets_it_all_at_once(plain, capsys):
    tree, url = plain
    for _ in range(100):
        tree.tick()
    with Client(url) as client:
        client.receive()
        statuses = [client.node(name)["status"] for name in ("root", "guard", "count", "idle")]
        assert statuses == ["RUNNING", "FAILURE", "RUNNING", "INVALID"]
        assert client.node("count")["feedback"] == "at 100"
        entry = client.state["/entry//counting/total"]
        assert (entry["value"], entry["writer"]) == ("100", client.id_of("count"))
        assert client.node("guard")["failures"] == 1, "the same on every tick is one failure"


def test_a_tree_that_is_changed_as_it_runs_is_sent_again(plain):
    tree, url = plain
    tree.tick()
    with Client(url) as client:
        guard, old = client.id_of("guard"), tree.root.children[1]
        tree.replace_subtree(old.id, Count("new"))
        tree.tick()
        client.until(lambda: any(node["name"] == "new" for node in client.state["/tree"]["nodes"]))
        client.until(lambda: client.node("new")["status"] == "RUNNING")
        assert client.id_of("guard") == guard
        assert "tick" not in vars(old)


def test_closing_leaves_the_tree_as_it_was_and_frees_the_port():
    root = Count()
    before = set(vars(root))
    with attach(root) as viewer:
        root.tick_once()
        assert "already has a viewer" in refusal(attach, root)
        port = urlsplit(viewer.url).port
        assert f"cannot serve the viewer on port {port}" in refusal(attach, Count(), port=port)
    assert set(vars(root)) == before
    with attach(root, port=port) as again, Client(again.url) as client:
        assert client.node("count")["status"] == "RUNNING"


def test_entries_that_change_in_place_or_from_outside_or_go_are_noticed(plain):
    tree, url = plain
    items = []
    py_trees.blackboard.Blackboard.set("/items", items)
    tree.tick()
    with Client(url) as client:

        def tick_until(holds):
            while not holds():
                tree.tick()
                client.receive()

        client.until(lambda: "/entry//items" in client.state)
        assert client.state["/entry//items"]["writer"] is None
        items.append(7)
        tick_until(lambda: client.state["/entry//items"]["value"] == "[7]")
        py_trees.blackboard.Blackboard.unset("/items")
        tick_until(lambda: client.state["/entry//items"] is None)


def test_an_entry_names_the_node_that_wrote_it_last_even_with_the_same_value(write):
    text = """
        version: 1
        inputs: {given: 5}
        root:
          Sequence:
            - Set: {name: first, entry: $same, value: 1}
            - Set: {name: second, entry: $same, value: 1}
            - Subtree: {tree: inner, argument: 2}
        trees:
          inner: {inputs: {argument: null}, root: Success}
    """
    with Run(write("tree.yaml", text)) as run, Client(run.url) as client:
        client.order("resume")
        client.until(lambda: "/result" in client.state)
        entries = [entry for key, entry in client.state.items() if key.startswith("/entry/")]
        assert {entry["name"]: (entry["value"], entry["writer"]) for entry in entries} == {
            "given": ("5", None),
            "same": ("1", client.id_of("second")),
            "argument": ("2", client.id_of("inner")),
        }


def test_a_client_that_stops_reading_holds_up_neither_the_ticks_nor_the_others():
    root = py_trees.composites.Parallel("root", py_trees.common.ParallelPolicy.SuccessOnAll())
    root.add_children([py_trees.behaviours.Running(str(n)) for n in range(200)])
    for leaf in root.children:
        leaf.update = lambda: Status.RUNNING
    with attach(root) as viewer, socket.socket() as stalled, Client(viewer.url) as client:
        address = urlsplit(viewer.url)
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect((address.hostname, address.port))
        stalled.sendall(
            f"GET /socket?{address.query} HTTP/1.1\r\nHost: {address.netloc}\r\n"
            "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            f"Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
        )
        assert stalled.recv(12) == b"HTTP/1.1 101"
        for tick in range(1, 21):  # 10 MB in all, which is more than the system buffers.
            for leaf in root.children:
                leaf.feedback_message = f"{tick} {'é' * 390}"
            root.tick_once()
            client.until(lambda tick=tick: client.state["/tick"]["tick"] == tick)
        assert client.node("199")["feedback"].startswith("20 ")


def test_the_tree_is_served_as_a_snapshot_for_py_trees_js(plain):
    tree, url = plain
    tree.tick()
    status, headers, body = get(url, f"/py_trees_js?{urlsplit(url).query}")
    snapshot = json.loads(body)
    assert (status, headers.get_content_type()) == (200, "application/json")
    assert snapshot["timestamp"] > 1e9
    assert snapshot["visited_path"] == ["0", "1", "2"]
    assert snapshot["behaviours"]["0"]["children"] == ["1", "2", "3"]
    assert snapshot["behaviours"]["2"] == {
        "id": "2",
        "name": "count",
        "status": "RUNNING",
        "colour": "#555555",
        "children": [],
        "data": {"Class": "Count", "Feedback": "at 1"},
    }
    assert snapshot["blackboard"]["behaviours"]["2"] == {"/counting/total": "w"}
    assert snapshot["blackboard"]["data"]["/counting/total"] == "1"


@pytest.mark.parametrize("query", ["", "token=", "token=wrong", "token=%C3%A9"])
def test_nothing_of_the_run_is_given_or_obeyed_without_the_token(plain, query):
    _, url = plain
    assert get(url, f"/py_trees_js?{query}")[0] == 403
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"{socket_url(url).partition('?')[0]}?{query}", proxy=None).__enter__()


@pytest.mark.parametrize("origin", ["http://example.invalid", "null", "http://127.0.0.1:1"])
def test_other_origins_are_refused_even_with_the_token(plain, origin):
    _, url = plain
    assert get(url, f"/py_trees_js?{urlsplit(url).query}", Origin=origin)[0] == 403
    with pytest.raises(InvalidStatus, match="403"):
        connect(socket_url(url), origin=origin, proxy=None).__enter__()


def test_other_hosts_are_refused_and_only_the_pages_files_are_served(plain):
    _, url = plain
    assert urlsplit(url).hostname == "127.0.0.1"
    for path in ("/", f"/py_trees_js?{urlsplit(url).query}"):
        assert get(url, path, Host="localhost:8000")[0] == 200
        for host in ("example.invalid", "127.0.0.1.example.invalid", "localhost@example.invalid"):
            assert get(url, path, Host=host)[0] == 403
    assert get(url, "/../_server.py")[0] == 404
    assert "default-src 'self'" in get(url, "/")[1]["Content-Security-Policy"]


def test_the_page_is_small_modules_that_name_no_address_and_parse_no_html():
    for file in Path(grasptree.viewer.__file__).with_name("page").rglob("*.*"):
        text = file.read_text("utf-8").replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"https?://|innerHTML|outerHTML|insertAdjacentHTML|\beval\(", text)
        assert text.count("\n") < 200


@pytest.mark.parametrize("option", [["--paused"], ["--port", "0"]])
def test_options_of_the_viewer_need_it(option):
    ended = command("run", "sort", *option)
    assert (ended.exit_code, ended.stderr) == (2, f"{option[0]} needs --view.\n")


def test_any_value_is_described_briefly():
    class Broken:
        def __str__(self):
            raise RuntimeError

    loop = []
    loop.append(loop)
    assert describe(Broken()) == "a Broken that cannot be shown (RuntimeError)"
    assert describe(loop) == "[[[[… 1 more]]]]"
    assert describe(np.zeros((480, 640))) == "an array of shape (480, 640)"
    assert describe({"a": [0.1 + 0.2, None]}) == "{a: [0.3, None]}"
    assert len(describe(["x" * 10**6] * 10**6)) == 400


@given(
    st.lists(st.tuples(st.sampled_from(["/a", "/b", "/log"]), st.booleans()), max_size=30),
    st.lists(st.integers(0, 30), max_size=5),
)
def test_however_a_client_skips_or_seeks_it_ends_with_the_whole_state(writes, seeks):
    live, history, seen, followed = LiveState(), History(), 0, {}
    for time, (topic, is_read) in enumerate(writes):
        for sink in (live, history):
            sink.write(time, topic, {"at": time})
        if is_read or time == len(writes) - 1:
            seen, frame = live.since(seen)
            followed |= json.loads(frame)["changes"]
    assert followed == live.values() == history.at(history.end)
    before = history.end
    for time in seeks:
        followed |= history.at(time, before)
        before = time
        assert followed == history.at(time)
