"""A real Dask scheduler and two workers on loopback, none of which can see the client's files."""

import contextlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import trimesh

from tests.helpers import GRASPTREE, timeless, wait_for

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and the workers' processes."""
    with contextlib.ExitStack() as ending:

        def start(*arguments):
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard",
                 "--dashboard-address", "127.0.0.1:0"],
                cwd=tmp_path_factory.mktemp(arguments[0]),
                stderr=subprocess.DEVNULL,
            )  # fmt: skip
            ending.enter_context(process)
            ending.callback(process.kill)
            return process

        def start_worker():
            options = "--nthreads", "1", "--no-nanny", "--local-directory", "."
            return start("worker", address, *options)

        file = tmp_path_factory.mktemp("address") / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        yield address, [start_worker(), start_worker()]


def test_a_cluster_gives_the_results_of_one_process_without_the_files(
    cluster, evaluated, project, tmp_path
):
    """The files are removed once the client has read them, as the workers share this disk."""
    project("parts/brick.stl", trimesh.creation.box([0.04, 0.05, 0.06]).export(file_type="stl"))
    item = f"{{name: a, shape: mesh, mesh: {tmp_path}/parts/brick.stl, position: [0.5, 0]}}"
    project("scenes/one.yaml", f"version: 1\nobjects: [{item}]")
    project("main.yaml", "version: 1\nroot: {Subtree: {tree: luck.yaml, how: raise}}")
    arguments = [tmp_path / "main.yaml", "scenes", "packed:0-2", "--meshes", "parts"]
    here = evaluated(*arguments)
    assert {episode["ending"] for episode in here["episodes"]} >= {"exception", "failure"}

    words = [*GRASPTREE, "evaluate", *arguments, "--scheduler", cluster[0], "--json"]
    with subprocess.Popen([*words, "--results", "r.jsonl"], stdout=subprocess.PIPE) as client:
        wait_for(Path("r.jsonl").exists)
        for name in ("mine.py", "tally.py", "luck.yaml", "main.yaml"):
            Path(name).unlink()
        for name in ("parts", "scenes"):
            shutil.rmtree(name)
        there = json.load(client.stdout)
    assert timeless(there["episodes"]) == timeless(here["episodes"])
    assert there["summary"] == here["summary"]


def test_a_killed_dask_worker_loses_nothing(cluster, project, tmp_path):
    import psutil

    skills = Path("mine.py").read_text().replace('Path("', f'Path("{tmp_path}/')
    project("mine.py", skills)
    words = ["evaluate", "luck.yaml", "--cell", "mock", "--set", "how=sleep", "--set", "odds=1"]
    words += ["--repeats", "6", "--scheduler", cluster[0], "--json"]
    with subprocess.Popen([*GRASPTREE, *words], stdout=subprocess.PIPE) as client:
        sleeper = int(wait_for(lambda: Path("asleep").exists() and Path("asleep").read_text()))
        (worker,) = (each for each in cluster[1] if each.pid == psutil.Process(sleeper).ppid())
        project("awake", "")
        worker.kill()
        found = json.load(client.stdout)
    assert [episode["passed"] for episode in found["episodes"]] == [True] * 6


@pytest.mark.parametrize("address", ["", "127.0.0.1", "foo://127.0.0.1:1", "127.0.0.1:99999"])
def test_what_is_no_address_is_refused(evaluated, address):
    refused = evaluated("luck.yaml", "--cell", "mock", "--scheduler", address, status=2)
    assert "expected an address such as" in refused["error"]
