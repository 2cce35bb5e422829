"""Running without the packages that lack wheels, without POSIX, and from a read-only install."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from packaging.requirements import Requirement

from grasptree.cache import cache_folder
from grasptree.formats import lzf
from grasptree.skills.motion import s_curve

BARE = """
import os, signal, subprocess, sys
for name in "ompl eaik ruckig lzf mcap mcap_ros2 fast_simplification fcntl termios pty".split():
    sys.modules[name] = None
for name in "killpg tcgetpgrp getpgrp setsid pwrite getuid sched_getaffinity".split():
    vars(os).pop(name, None)
for name in "SIGKILL SIGHUP SIGQUIT SIGUSR1 SIGUSR2 SIGALRM pthread_kill".split():
    vars(signal).pop(name, None)
from grasptree.cli import main
main()
"""
LOOP = """
import numpy as np
from grasptree.jit import bound, compiled, unchecked

@compiled
def total(values):
    return values[0] + values[1]

values = np.ones(2)
print(bound(total, (), values)(values), unchecked(total, (), values)(values))
"""


def python(*arguments, **environment):
    command, environment = [sys.executable, *map(str, arguments)], os.environ | environment
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=600)


def test_a_simulation_and_an_evaluation_need_no_optional_package_and_no_posix(write):
    item = "{name: a, shape: box, size: [0.05, 0.05, 0.05], position: [0.5, 0.1]}"
    scene = write("s.yaml", f"version: 1\nobjects: [{item}]")
    result = python(
        "-c", BARE, "run", "clear", "--cell", "sim-parallel", "--scene", scene, "--json"
    )
    assert json.loads(result.stdout)["status"] == "SUCCESS", result.stderr
    tree = write("t.yaml", "version: 1\nroot: Success")
    result = python("-c", BARE, "evaluate", tree, "--cell", "mock", "--results", "r.jsonl")
    assert len(Path("r.jsonl").read_text().splitlines()) == 2, result.stderr
    result = python("-c", BARE, "run", tree, "--cell", "mock", "--record", "r.mcap")
    assert (result.returncode, "grasptree[mcap]" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("system", "machine", "version", "absent"),
    [
        ("linux", "x86_64", "3.13", set()),
        ("linux", "aarch64", "3.11", {"ruckig"}),
        ("linux", "x86_64", "3.14", {"ompl", "eaik"}),
        ("win32", "AMD64", "3.12", {"ompl"}),
        ("darwin", "arm64", "3.12", {"ompl"}),
    ],
)
def test_a_package_is_asked_for_only_where_it_has_wheels(system, machine, version, absent):
    project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text("utf-8"))
    place = {"sys_platform": system, "platform_machine": machine, "python_version": version}
    needs = map(Requirement, project["project"]["dependencies"])
    assert {
        each.name for each in needs if each.marker and not each.marker.evaluate(place)
    } == absent


@given(*[st.floats(0.01, 1000)] * 2, st.floats(0.01, 1))
def test_the_closed_form_times_a_motion_as_ruckig_does(speed, acceleration, ramp):
    pytest.importorskip("ruckig")
    limits = speed, acceleration, acceleration / ramp
    (ours, states), (theirs, expected) = s_curve.closed_form(*limits), s_curve.phases(*limits)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=1e-6)
    assert states[:3, :3] == pytest.approx(expected[:3, :3], rel=1e-5, abs=1e-6)
    assert 2 * states[0, 3] + states[1, 3] * ours[3] == pytest.approx(1)


@given(st.lists(st.sampled_from([b"a", b"bc", bytes(300), bytes(range(70))]), min_size=1))
def test_lzf_is_unpacked_without_its_library(pieces):
    data = b"".join(pieces)
    packed = pytest.importorskip("lzf").compress(data, 2 * len(data) + 16)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "lzf", None)
        assert lzf.unpack(packed, len(data)) == data
        assert lzf.unpack(packed[:-1], len(data)) is None


@pytest.fixture
def homeless(tmp_path):
    """An environment in which nothing but the temporary folder can be written, even by root."""
    for blocked in ("__pycache__", "home"):
        (tmp_path / blocked).write_text("a file, where a folder should be")
    (tmp_path / "temporary").mkdir()
    (tmp_path / "loop.py").write_text(LOOP)
    home, temporary = str(tmp_path / "home"), str(tmp_path / "temporary")
    return {"HOME": home, "XDG_CACHE_HOME": home, "TMPDIR": temporary, "NUMBA_CACHE_DIR": ""}


WATCHED = (
    "import sys; sys.path.insert(0, {folder!r}); sys.stderr.shows_progress = True; import loop"
)


def test_a_read_only_install_compiles_once_and_says_so(tmp_path, homeless):
    first, second = (
        python("-c", WATCHED.format(folder=str(tmp_path)), **homeless) for _ in range(2)
    )
    assert first.stdout == second.stdout == "2.0 2.0\n", first.stderr
    assert "Compiling loops 1: loop" in first.stderr
    assert not second.stderr


@pytest.mark.parametrize("internal", ["caching.FunctionCache", "cpu.CPUTargetOptions"])
def test_loops_still_run_if_numbas_internals_change(tmp_path, homeless, internal):
    change = f"import numba.core.ccallback; del numba.core.{internal}; "
    result = python("-c", change + WATCHED.format(folder=str(tmp_path)), **homeless)
    assert result.stdout == "2.0 2.0\n", result.stderr


@pytest.mark.skipif(os.name != "posix", reason="It sets POSIX permissions.")
def test_a_temporary_cache_that_others_can_write_is_not_used(homeless, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", homeless["HOME"])
    monkeypatch.setattr("tempfile.tempdir", homeless["TMPDIR"])
    cache_folder().chmod(0o777)
    with pytest.raises(RuntimeError, match="no cache folder"):
        cache_folder()
