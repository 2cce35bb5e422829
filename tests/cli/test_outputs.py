"""Outputs are tried before the work, never replace an input, and never cost the result."""

import json
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from grasptree.cli.outputs import save
from grasptree.config.schema import SHIPPED
from tests.helpers import GRASPTREE, camera_cloud, command, process, wait_for
from tests.helpers import box as solid

SKILLS = """
import shutil, time
from pathlib import Path
import helper_of_outputs
from grasptree import skill

@skill
def work(seconds: float = 0):
    Path("worked").touch()
    shutil.rmtree("doomed", ignore_errors=True)
    time.sleep(seconds)
"""
CELL = """
version: 1
drivers: [driver.py]
arm: {driver: mock}
hand: {driver: mock}
stiffness_calibration: stiffness.json
"""
RUN = "run", "t.yaml", "--cell", "cell.yaml"
EVALUATE = "evaluate", "t.yaml", "--cell", "cell.yaml", "--jobs", 1
TAKEN = "this command already reads or writes this file."


@pytest.fixture(autouse=True)
def project(write, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delitem(sys.modules, "helper_of_outputs", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    write("skills.py", SKILLS)
    write("helper_of_outputs.py", "")
    write("driver.py", "")
    write("cell.yaml", CELL)
    write("stiffness.json", (SHIPPED / "calibrations/stiffness/allegro.json").read_bytes())
    write("inner.yaml", "version: 1\nskills: [skills.py]\nroot: Work")
    write("t.yaml", "version: 1\nroot: {Subtree: {tree: inner.yaml}}")
    Path("link").symlink_to("inner.yaml")
    Path("twin").hardlink_to("inner.yaml")
    Path("doomed").mkdir()


def files():
    paths = (path for path in Path().rglob("*") if path.parts[:2] != ("cache", "grasptree"))
    return {path: path.read_bytes() for path in paths if path.is_file()}


def refused(*arguments):
    before, ended = files(), command(*arguments)
    assert (ended.exit_code, files()) == (2, before)
    return ended.stderr.strip()


EVERY_OUTPUT = [
    *((*RUN, "--force", option) for option in ("--snapshot", "--gif", "--record")),
    *((*EVALUATE, option) for option in ("--report", "--csv", "--results")),
    ("convert", "t.yaml", "--force", "--out"),
]


@pytest.mark.parametrize("start", [*EVERY_OUTPUT, ("calibrate", "slip")], ids=str)
@pytest.mark.parametrize("path", ["/proc/out", "t.yaml/out", "missing/out", "x" * 300])
def test_an_output_that_cannot_be_written_is_refused_before_the_work(start, path):
    assert refused(*start, path).startswith(f"{path}: cannot be written: ")


@pytest.mark.parametrize("start", EVERY_OUTPUT, ids=str)
@pytest.mark.parametrize(
    "path", ["t.yaml", "doomed/../inner.yaml", "link", "twin", "skills.py", "helper_of_outputs.py"]
)
def test_no_output_replaces_a_file_of_the_tree(start, path):
    assert refused(*start, path) == f"{path}: {TAKEN}"


@pytest.mark.parametrize("path", ["cell.yaml", "stiffness.json", "driver.py"])
def test_no_output_replaces_a_file_of_the_cell(path):
    assert TAKEN in refused(*RUN, "--snapshot", path)
    assert TAKEN in refused(*EVALUATE, "--report", path)
    assert TAKEN in refused("calibrate", "stiffness", path, "--force", *RUN[2:], "--from", "a.csv")


def test_no_output_replaces_a_mesh_a_recording_or_a_cloud(write):
    mesh = write("meshes/gable.ply", (SHIPPED / "models/gable.ply").read_bytes())
    item = f"{{name: a, shape: mesh, mesh: {mesh}, position: [0.5, 0]}}"
    write("scene.yaml", f"version: 1\nobjects: [{item}]")
    assert TAKEN in refused("run", "t.yaml", "--scene", "scene.yaml", "--gif", mesh)
    assert TAKEN in refused("evaluate", "t.yaml", "spaced:0", "--meshes", "meshes", "--csv", mesh)
    for kind in ("stiffness", "slip", "fusion"):
        assert TAKEN in refused("calibrate", kind, "twin", "--from", "link", "--force")
    assert command("model", mesh, "-o", "model.npz").exit_code == 0
    assert TAKEN in refused("model", "model.npz", "-o", "model.npz", "--force")
    np.save("cloud.npy", np.ones((10, 3)))
    assert TAKEN in refused("segment", "cloud.npy", "--labels", "./cloud.npy")


@pytest.mark.parametrize("path", ["links.xml", "meshes/gable.obj"])
def test_no_output_replaces_a_file_that_only_mujoco_opens(write, path):
    corners = "v 0 0 0\nv .05 0 0\nv 0 .05 0\nv 0 0 .05\n"
    write("meshes/gable.obj", corners + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    link = '<body pos="0 0 .2"><joint axis="{}"/><geom type="mesh" mesh="gable"/>'
    links = "".join(map(link.format, ["0 0 1", "0 1 0"] * 3)) + "</body>" * 6
    write("links.xml", f"<mujoco><worldbody>{links}</worldbody></mujoco>")
    assets = '<compiler meshdir="meshes"/><asset><mesh file="gable.obj"/></asset>'
    write("arm.xml", f'<mujoco>{assets}<include file="links.xml"/></mujoco>')
    arm = "arm: {model: arm.xml, home: [0, 0, 0, 0, 0, 0], "
    write("cell.yaml", CELL.replace("arm: {", arm))
    assert TAKEN in refused(*RUN, "--snapshot", path)


def test_two_outputs_cannot_share_a_path_unless_it_is_a_device():
    Path("dangling").symlink_to("out")
    assert TAKEN in refused(*RUN, "--record", "out", "--gif", "dangling")
    assert TAKEN in refused(*EVALUATE, "--results", "out", "--csv", "doomed/../out")
    assert command(*RUN, "--snapshot", os.devnull, "--gif", os.devnull).exit_code == 0


@pytest.mark.parametrize(
    ("start", "lost", "kept"), [(RUN, "--snapshot", "--gif"), (EVALUATE, "--report", "--csv")]
)
def test_an_output_that_fails_after_the_work_loses_neither_the_result_nor_the_next(
    start, lost, kept
):
    ended = command(*start, lost, "doomed/out", kept, "kept", "--json")
    result = json.loads(ended.stdout)
    assert result.get("episodes", [result])[0]["status"] == "SUCCESS"
    assert (ended.exit_code, Path("kept").stat().st_size > 0) == (1, True)
    assert "doomed/out: cannot be written: its folder does not exist." in ended.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_on_a_full_disk_the_result_is_printed_and_the_status_is_1():
    np.save("cloud.npy", camera_cloud([solid([0.05] * 3, [0, 0])])[0])
    ended = command("segment", "cloud.npy", "--labels", "/dev/full", "--json")
    assert (ended.exit_code, len(json.loads(ended.stdout)["objects"])) == (1, 1)
    with Path("/dev/full").open("w") as full:
        ran = subprocess.run([*GRASPTREE, *RUN], stdout=full, stderr=subprocess.PIPE, text=True)
    assert ran.returncode == 1
    assert ran.stderr.endswith("standard output: cannot be written: No space left on device.\n")


def test_a_campaign_whose_results_fill_the_disk_still_gives_its_figures():
    ended = process(
        *(*EVALUATE, "--repeats", 200, "--results", "kept.jsonl", "--json"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)),
    )
    assert (ended.returncode, len(json.loads(ended.stdout)["episodes"])) == (1, 200)
    assert ended.stderr.count("warning: kept.jsonl: File too large; further episodes") == 1
    resumed = command(*EVALUATE, "--repeats", 200, "--results", "kept.jsonl", "--json")
    assert (resumed.exit_code, "Resuming" in resumed.stderr) == (0, True)


def test_an_interrupted_output_leaves_the_old_file_and_no_other(write):
    def interrupted(file):
        file.write(b"half")
        raise KeyboardInterrupt

    path, before = write("old", "whole"), files()
    assert (save((path, interrupted)), files()) == (130, before)


def test_an_output_that_is_a_link_stays_one():
    assert save((Path("link"), lambda file: file.write(b"new"))) == 0
    assert (Path("link").is_symlink(), Path("inner.yaml").read_text()) == (True, "new")


@pytest.mark.parametrize("caller", ["command", "python"])
def test_a_campaign_that_is_signalled_leaves_no_temporary_file(write, tmp_path, caller):
    write("inner.yaml", "version: 1\nskills: [skills.py]\nroot: {Work: {seconds: 100}}")
    (temporary := tmp_path / "temporary").mkdir()
    script = "from grasptree.evaluation import *; evaluate(Variant('t.yaml', cell='mock'))"
    arguments = {
        "command": [*GRASPTREE, *map(str, EVALUATE), "--report", "out.html"],
        "python": [sys.executable, "-c", script],
    }
    with subprocess.Popen(arguments[caller], env=os.environ | {"TMPDIR": str(temporary)}) as run:
        try:
            wait_for(Path("worked").exists)
            assert list(temporary.iterdir())
            run.send_signal(signal.SIGUSR1)
            assert run.wait(30) in (130, -signal.SIGINT)
        finally:
            run.kill()
    assert [*temporary.iterdir(), *Path().glob(".*")] == []
