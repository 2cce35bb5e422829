"""Recording, replay, and pictures."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import py_trees
import pytest
from mcap.writer import CompressionType, Writer
from PIL import Image

from grasptree.viewer import attach
from grasptree.viewer.recording.foxglove import cloud_rows
from grasptree.viewer.recording.playback import read_recording
from grasptree.viewer.render.solids import numbers
from grasptree.viewer.server.feeds import ReplayFeed
from grasptree.viewer.server.server import Server
from tests.helpers import command, process, refusal
from tests.viewer.watching import Client, get, messages

FAILING = """
    version: 1
    root:
      Sequence:
        - Selector:
            - Sequence: [Wait: {name: early, seconds: 1}, Failure: {name: one, reason: too soon}]
            - Success
        - Timeout: {seconds: 2, child: Running}
"""


def run(*arguments):
    return command("run", "tree.yaml", "--cell", "mock", *arguments)


def replay(path):
    ended = command("replay", path, "--json")
    assert ended.exit_code == 0, ended.stderr
    return json.loads(ended.stdout)


@pytest.fixture
def failed(write):
    write("tree.yaml", FAILING)
    assert run("--record", "run.mcap").exit_code == 1
    return Path("run.mcap")


def test_a_seed_gives_the_same_run_with_and_without_a_recording(episode):
    unwatched = json.loads(command(*episode.arguments).stdout)
    assert unwatched | {"wall_time": 0} == episode.result | {"wall_time": 0}


def test_a_run_with_no_viewer_loads_none_of_it(write):
    write("tree.yaml", FAILING)
    arguments = ["-X", "importtime", "-m", "grasptree", "run", "tree.yaml", "--cell", "mock"]
    imports = subprocess.run([sys.executable, *arguments], capture_output=True, text=True).stderr
    assert "grasptree.trees.runner" in imports
    assert not any(name in imports for name in ("grasptree.viewer", "websockets", "mcap"))


def test_the_recording_is_mcap_whose_messages_fit_their_schemas(episode):
    topics = messages(episode.recording)
    assert {
        ("/run", "grasptree.Run"),
        ("/tree", "grasptree.Tree"),
        ("/transitions", "grasptree.Transitions"),
        ("/blackboard", "grasptree.Blackboard"),
        ("/grip", "grasptree.Grip"),
        ("/joints", "foxglove.JointStates"),
        ("/tf", "foxglove.FrameTransforms"),
        ("/cloud", "foxglove.PointCloud"),
        ("/touch/thumb", "foxglove.PointCloud"),
        ("/scene/boxes", "foxglove.SceneUpdate"),
        ("/log", "foxglove.Log"),
    } <= {(topic, schema.name) for topic, (schema, _) in topics.items()}
    for schema, sent in topics.values():
        jsonschema.validate(sent[len(sent) // 2], json.loads(schema.data))
    [started] = topics["/run"][1]
    assert (started["tree"], started["cell"], started["seed"]) == ("sort", "sim", 3)
    assert started["cell_file"]["arm"]["driver"] == "sim"
    assert started["scene"]["objects"][0]["name"] == "block"
    assert any("NextObject" in text for text in topics["/tree"][1][0]["sources"].values())


def test_what_is_recorded_is_where_the_object_was_and_what_the_robot_felt(episode):
    topics = {topic: sent for topic, (_, sent) in messages(episode.recording).items()}

    def first(topic, kind):
        return next(scene["entities"][0][kind] for scene in topics[topic] if scene["entities"])

    cloud = cloud_rows(topics["/cloud"][0])
    box = [numbers(point) for point in first("/scene/boxes", "lines")[0]["points"]]
    pads = [numbers(ball["pose"]["position"]) for ball in first("/scene/grasp", "spheres")]
    path_end = [numbers(first("/scene/path", "lines")[0]["points"][-1])]
    for points in (cloud[cloud[:, 3] > 0], box, pads, path_end):
        assert np.mean(points, axis=0)[:2] == pytest.approx([0.5, 0.1], abs=0.03)
    assert np.median(cloud[cloud[:, 3] == 0, 2]) == pytest.approx(0, abs=0.003)
    assert numbers(topics["/tf"][-1]["transforms"][-1]["translation"]) == pytest.approx(
        episode.result["referee"]["objects"][0]["position"], abs=0.002
    )
    held = [sample for sample in topics["/grip"] if "limit" in sample]
    force = np.median([sample["force"] for sample in held])
    assert 1 < force < held[-1]["limit"]
    pressed = [cloud_rows(frame)[:, 3].sum() for frame in topics["/touch/thumb"]]
    assert np.median(pressed) == pytest.approx(force, rel=0.25)
    states = [
        message["objects"][0]["state"] for message in topics["/objects"] if message["objects"]
    ]
    assert [1, 0, -1] in states
    assert replay(episode.recording).items() >= episode.result.items()


def test_replay_lists_each_failure_and_the_time_in_each_node(failed):
    summary = replay(failed)
    assert (summary["status"], summary["cell_time"]) == ("FAILURE", 3)
    assert [(each["time"], each["reason"]) for each in summary["failures"]] == [
        (1, "one: too soon"),
        (3, "Timeout: Running was still running after 2 s"),
    ]
    spent = {node["name"]: (node["runs"], node["cell_time"]) for node in summary["nodes"]}
    assert (spent["early"], spent["one"], spent["Running"]) == ((1, 1), (1, 0), (1, 2))


def test_a_check_that_chooses_a_branch_is_no_failure_but_one_that_stops_work_is(write):
    tree = """
        version: 1
        inputs: {go: true}
        root:
          Sequence:
            - Selector: [Sequence: [Check: {name: choice, condition: not $go}, Running], Success]
            - Inverter: [Failure]
            - While: [Check: {name: loop, condition: not $go}, Running]
            - Parallel:
                - Selector:
                    - Sequence:
                        memory: false
                        children: [Check: {name: guard, condition: $go}, Running]
                    - Success
                - Sequence: [Wait: {seconds: 0.1}, Set: {entry: $go, value: false}]
            - Check: {name: last, condition: $go}
    """
    write("tree.yaml", tree)
    run("--record", "run.mcap")
    assert [failed["name"] for failed in replay("run.mcap")["failures"]] == ["guard", "last"]


def test_each_client_of_a_replay_seeks_steps_and_plays_by_itself(failed):
    history = read_recording(failed)
    server = Server(lambda: ReplayFeed(history))
    try:
        with Client(server.url) as client, Client(server.url) as other:
            client.order("seek", time=2)
            client.until(lambda: client.time == 2)
            assert client.node("Running")["status"] == "RUNNING"
            assert other.node("Running")["status"] == "INVALID"
            client.order("seek", time=-5)
            client.until(lambda: client.time == 0)
            assert client.node("Running")["status"] == "INVALID"
            for until, time in (("tick", 0.1), ("leaf", 1)):
                client.order("step", until=until)
                client.until(lambda time=time: client.time == time)
            other.order("speed", speed=16)
            other.order("resume")
            other.until(lambda: other.state.get("/result"))
        body = get(server.url, f"/py_trees_js?{server.url.partition('?')[2]}&time=9")[2]
        assert json.loads(body)["behaviours"]["0"]["status"] == "FAILURE"
    finally:
        server.close()


def test_a_plain_tree_is_recorded_and_drawn_with_no_server(write):
    root = py_trees.behaviours.Failure("lone")
    with attach(root, record="plain.mcap", serve=False) as viewer:
        root.tick_once()
    assert (viewer.url, replay("plain.mcap")["status"]) == (None, "FAILURE")
    assert command("replay", "plain.mcap", "--snapshot", "a.png", "--gif", "a.gif").exit_code == 0


def test_an_existing_file_is_replaced_only_with_force(failed):
    before = failed.read_bytes()
    ended = run("--record", failed)
    assert (ended.exit_code, ended.stderr) == (
        2,
        "run.mcap: this file exists. Give --force to replace it.\n",
    )
    assert "this file exists" in refusal(attach, py_trees.behaviours.Success("a"), record=failed)
    assert run("--record", failed, "--force", "--set", "wrong=1").exit_code == 2
    assert command("replay", failed, "--snapshot", failed).exit_code == 2
    assert failed.read_bytes() == before
    assert run("--record", failed, "--force", "--seed", 9).exit_code == 1
    assert replay(failed)["seed"] == 9


@pytest.mark.parametrize("option", ["--record", "--snapshot", "--gif"])
@pytest.mark.parametrize("path", ["missing/out", ".", "tree.yaml"])
def test_an_output_that_cannot_be_is_refused_before_the_run(write, option, path):
    write("tree.yaml", FAILING)
    ended = run(option, path, "--force")
    assert ended.exit_code == 2
    assert ended.stderr.startswith(f"{path}: ")


def test_a_killed_run_replays_up_to_that_point(write):
    skill = """
        import os, signal
        from grasptree import Action

        class Die(Action):
            def run(self):
                yield from self.wait(5)
                os.kill(os.getpid(), signal.SIGKILL)
    """
    write("mine.py", skill)
    write("tree.yaml", "version: 1\nskills: [mine.py]\nroot: Die")
    ended = process("run", "tree.yaml", "--cell", "mock", "--record", "run.mcap")
    summary = replay("run.mcap")
    assert (ended.returncode, summary["status"]) == (-signal.SIGKILL, None)
    assert 4.5 <= summary["cell_time"] <= 5


def test_on_a_full_disk_the_run_goes_on_and_what_was_written_replays(write):
    resource = pytest.importorskip("resource")
    write("tree.yaml", "version: 1\nroot: {Wait: {seconds: 60}}")
    ended = process(
        *("run", "tree.yaml", "--cell", "mock", "--record", "run.mcap", "--json"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
    )
    assert (ended.returncode, json.loads(ended.stdout)["cell_time"]) == (0, 60)
    assert ended.stderr.count("warning: run.mcap: File too large; the recording ends") == 1
    summary = replay("run.mcap")
    assert summary["status"] is None
    assert 1 < summary["cell_time"] < 60


def test_a_recording_that_is_cut_anywhere_replays_that_far(failed, write):
    whole, reached = failed.read_bytes(), []
    header = 17 + int.from_bytes(whole[9:17], "little")
    for length in [*range(header, 120), *range(120, len(whole), 97), len(whole) - 1]:
        reached.append(read_recording(write("cut.mcap", whole[:length])).end)
    assert reached == sorted(reached)
    assert (reached[0], reached[-1]) == (0, 3)
    assert len(set(reached)) > 5


def test_damage_ends_the_replay_with_a_warning(episode, write):
    damaged = bytearray(episode.recording.read_bytes())
    middle = len(damaged) // 2
    damaged[middle : middle + 2000] = b"\x55" * 2000
    with pytest.warns(UserWarning, match="damaged after"):
        history = read_recording(write("damaged.mcap", bytes(damaged)))
    assert 0 < history.end < episode.result["cell_time"]


def foreign(topic, message, compression=CompressionType.ZSTD):
    with Path("other.mcap").open("wb") as file:
        writer = Writer(file, compression=compression)
        writer.start()
        writer.add_message(writer.register_channel(topic, "json", 0), 0, message.encode(), 0)
        writer.finish()
    return Path("other.mcap")


def test_what_is_no_recording_is_refused_with_its_cause(write):
    def cause(path):
        ended = command("replay", path)
        assert ended.exit_code == 2
        return ended.stderr.strip().removeprefix(f"{path}: ")

    assert cause("none.mcap") == "no such file."
    assert cause(".") == "this is a folder, not a file."
    assert cause(write("empty.mcap", b"")) == "the file is empty."
    assert cause(write("text.mcap", "version: 1")) == "this is not an MCAP file."
    assert cause(foreign("/imu", "{}")) == "this MCAP file holds no run that grasptree recorded."
    for compression in CompressionType:
        later = foreign("/run", '{"grasptree": "9", "version": 2}', compression)
        assert cause(later) == "this release reads version 1 of a recording, not 2."


def test_the_snapshot_shows_the_object_where_it_is_at_that_time(episode, write):
    def object_in(path):
        red, green, blue = np.asarray(Image.open(path), int)[:, 430:].transpose(2, 0, 1)
        rows, columns = np.nonzero((red > green + 30) & (green > blue + 20))
        assert len(rows) > 100
        return columns.mean()

    assert command("replay", episode.recording, "--snapshot", "start.png", "--at", 0).exit_code == 0
    assert object_in(episode.snapshot) > object_in("start.png") + 200, "the bins are to the right"


def test_the_gif_moves_and_lasts_as_long_as_the_run(write):
    move = "[PlanPath: {to: [0.6, -1.75, 1.6, -1.42, -1.57, 0], path: $p}, FollowPath: {path: $p}]"
    write("tree.yaml", f"version: 1\nroot: {{Sequence: {move}}}")
    result = json.loads(run("--gif", "run.gif", "--json").stdout)
    with Image.open("run.gif") as gif:
        first = np.asarray(gif.convert("RGB"))
        gif.seek(gif.n_frames - 1)
        assert gif.n_frames == pytest.approx(10 * result["cell_time"] + 1, abs=1)
        assert (np.asarray(gif.convert("RGB")) != first)[:, 300:].any(axis=2).mean() > 0.02
