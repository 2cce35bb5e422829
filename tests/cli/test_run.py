import json
import os
import pty
import subprocess

import pytest

from tests.helpers import GRASPTREE, command

BOX = """version: 1
objects: [{name: '[red]a', shape: box, size: [0.05, 0.06, 0.07], position: [0.5, 0]}]"""


def tree(write, root, more=""):
    return write("t.yaml", f"version: 1\n{more}\nroot: {root}")


@pytest.mark.parametrize(("root", "status"), [("Success", 0), ("Failure", 1), ("Sucess", 2)])
def test_the_exit_status_tells_how_it_ended_and_json_is_one_object(write, root, status):
    result = command("run", tree(write, root), "--cell", "mock", "--json")
    assert result.exit_code == status
    assert ("error" if status == 2 else "status") in json.loads(result.stdout)


def test_the_result_has_the_fields_of_the_interface(write):
    result = json.loads(command("run", "sort", "--scene", write("s.yaml", BOX), "--json").stdout)
    assert {"status", "reason", "cell_time", "wall_time", "referee"} <= set(result)
    [item] = result["referee"].pop("objects")
    clean = {"collisions": 0, "bumps": 0, "empty_grasps": 0}
    assert result["referee"] == {"attempts": 1, "lifts": 1, **clean}
    assert {"position", "lifted", "dropped", "crushed", "peak_force", "slip", "turned"} <= set(item)
    assert (item["name"], item["bin"]) == ("[red]a", "rigid")


def test_set_gives_inputs_of_the_type_that_they_look_like(write):
    path = tree(write, "{Wait: {seconds: $a}}", "inputs: {a: 5, b: 0, c: 0}\noutputs: [a, b, c]")
    settings = ["--set", "a=1e-1", "--set", "b=[1, true]", "--set", "c=x=$y: z"]
    result = json.loads(command("run", path, "--cell", "mock", "--json", *settings).stdout)
    assert result["outputs"] == {"a": 0.1, "b": [1, True], "c": "x=$y: z"}
    assert "referee" not in result


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["srot"], "Did you mean 'sort'?"),
        (["."], "no such file"),
        (["sort", "--cell", "none.yaml"], "none.yaml: no such file"),
        (["sort", "--scene", "s.yaml"], "s.yaml:2: objects[0].shape should be"),
        (["sort", "--set", "attempts"], "expected KEY=VALUE"),
        (["sort", "--set", "attempts=0"], "should be at least 1"),
        (["sort", "--seed", "-1"], "--seed"),
    ],
)
def test_bad_input_is_status_2_before_anything_runs(write, arguments, message):
    write("s.yaml", BOX.replace("box", "cone"))
    result = command("run", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert "Segment" not in result.stderr


@pytest.mark.parametrize(("error", "status"), [("DeviceError", 3), ("KeyError", 1)])
def test_an_exception_in_a_skill_is_a_message_and_its_prints_stay_out_of_the_json(
    write, error, status
):
    source = "from grasptree import skill\nfrom grasptree.errors import *\nprint('loading')\n"
    write("s.py", f"{source}@skill\ndef bad():\n    print('hello')\n    raise {error}('oops')")
    result = command("run", tree(write, "Bad", "skills: [s.py]"), "--cell", "mock", "--json")
    assert result.exit_code == status
    assert "Bad (t.yaml:3)" in json.loads(result.stdout)["reason"]
    assert "hello" in result.stderr


def test_users_text_stays_text(write):
    root = r'{Failure: {name: "[bold]x[/i]", reason: "\e[2J:smile:"}}'
    result = command("run", tree(write, root), "--cell", "mock")
    for text in (result.stdout, result.stderr):
        assert r"[bold]x[/i]: \x1b[2J:smile:" in text


def test_a_terminal_shows_the_live_tree_and_then_the_table(write):
    ours, theirs = pty.openpty()
    environment = {"TERM": "xterm", "LINES": "40", "COLUMNS": "100", "PYTHONUTF8": "1"}
    arguments = [*GRASPTREE, "run", "sort", "--scene", write("s.yaml", BOX)]
    with subprocess.Popen(
        arguments, stdout=theirs, stderr=theirs, env=os.environ | environment
    ) as run:
        os.close(theirs)
        shown = b""
        try:
            while chunk := os.read(ours, 65536):
                shown += chunk
        except OSError:  # Linux ends a terminal's output this way.
            pass
        os.close(ours)
    assert run.returncode == 0
    assert shown.decode().rstrip().endswith("0 collisions.")  # No library has the last word.
    for part in (
        "▶ clear the table",
        "objects found so far",
        "Stiffness, N/m",
        "saw 1 of 1 in bins, 1 sorted",
    ):
        assert part in shown.decode()


def test_a_false_condition_is_not_marked_as_a_failure(write):
    branches = "[Check: {condition: false}, Failure: {reason: broken}, Success]"
    tree = write("t.yaml", f"version: 1\nroot: {{Selector: {branches}}}")
    lines = command("run", tree, "--cell", "mock").stderr.splitlines()
    assert [line.split()[1:3] for line in lines] == [["·", "Check:"], ["✗", "Failure:"]]


def test_the_table_of_objects_has_only_the_columns_that_are_known(write):
    tree, scene = write("t.yaml", "version: 1\nroot: Segment"), write("s.yaml", BOX)
    printed = command("run", tree, "--cell", "sim-parallel", "--scene", scene).stdout
    assert printed.split()[:3] == ["Object", "Bin", "Colour"]
    assert "Stiffness" not in printed
