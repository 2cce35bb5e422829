"""The commands that do not run a tree."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from PIL import Image

from grasptree.config.schema import SHIPPED
from grasptree.formats.yaml import parse_yaml, read_yaml
from grasptree.trees.loader import LIBRARY, Loader
from grasptree.trees.spec import Problems
from tests.helpers import as_ply, box, camera_cloud, command

ODD = r"""
version: 1
inputs: {a: '1e-3', b: [null, 'true', 1.0e-7], c: null}
root:
  Selector:
    name: 'say "hi" <b>\ ] & #1'
    children: [Log: {message: $$5}, Subtree: {tree: own, x: $a}]
trees: {own: {root: {Check: {condition: $x == 'no'}}}}
"""


@pytest.mark.parametrize("tree", ["sort", "pick", "odd.yaml"])
def test_load_dump_load_gives_the_same_tree(write, tree):
    write("odd.yaml", ODD)
    Path("out").mkdir()
    assert command("convert", tree, "--out", "out/copy.yaml").exit_code == 0
    assert Loader(Problems()).load("out/copy.yaml") == Loader(Problems()).load(tree)


def test_convert_replaces_no_file_unasked(write):
    path = write("mine.yaml", "precious")
    assert "Give --force" in command("convert", "sort", "--out", path).stderr
    assert path.read_text() == "precious"


def test_show_draws_subtrees_in_place_and_keeps_names_as_text(write):
    path = write("odd.yaml", ODD)
    assert command("show", path).stdout.splitlines() == [
        """Selector 'say "hi" <b>\\ ] & #1'""",
        "├─ Log  message=$$5",
        "└─ Subtree  tree=own  x=$a",
        "   └─ Check  condition=$x == 'no'",
    ]
    dot = command("show", path, "--format", "dot").stdout
    assert r"""n0 [label="Selector 'say \"hi\" <b>\\ ] &amp; #1'"];""" in dot
    assert "n2 -> n3;" in dot
    mermaid = command("show", path, "--format", "mermaid").stdout
    assert 'n0["Selector #39;say #34;hi#34; #60;b#62;#92; #93; #38; #35;1#39;"]' in mermaid


def test_nodes_lists_ports_as_text_and_as_json():
    assert "seconds  in  a number  required" in command("nodes", "Wait").stdout
    described = {
        node["name"]: node for node in json.loads(command("nodes", "--json").stdout)["nodes"]
    }
    assert described["PickUp"]["commands"] == ["arm"]
    assert all(node["description"] for node in described.values())
    assert "Did you mean 'Wait'?" in command("nodes", "wait").stderr


@pytest.mark.parametrize(
    ("kind", "folder", "wrong"),
    [
        (
            "tree",
            LIBRARY,
            ["root: Sucess", "root: {Wait: {seconds: -1}}", "root: {Retry: {child: Success}}"],
        ),
        ("cell", SHIPPED / "cells", ["arm: {driver: sim, max_speed: 0}\nhand: {driver: sim}"]),
        ("scene", SHIPPED / "scenes", ["objects: [{name: a, shape: cone, position: [0, 0]}]"]),
    ],
)
def test_a_schema_accepts_the_shipped_files_and_refuses_wrong_ones(kind, folder, wrong):
    schema = json.loads(command("schema", kind).stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in folder.glob("*.yaml"):
        validator.validate(read_yaml(path))
    for text in wrong:
        assert not validator.is_valid(parse_yaml(f"version: 1\n{text}", "f"))


def test_init_writes_a_project_that_runs_and_passes_its_tests(write):
    assert command("init", "project").exit_code == 0
    result = command("run", "project/task.yaml", "--cell", "project/cell.yaml", "--json")
    assert [item["bin"] for item in json.loads(result.stdout)["objects"]].count("rigid") == 1
    tests = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd="project", capture_output=True
    )
    assert b"2 passed" in tests.stdout


def test_init_replaces_nothing(write):
    write("skills.py", "precious")
    assert command("init").exit_code == 2
    assert [path.name for path in Path().iterdir()] == ["skills.py"]


def test_segment_writes_labels_a_picture_and_json(write):
    points, _ = camera_cloud([box((0.05, 0.08, 0.06), (0, 0))])
    path = write("a.ply", as_ply(points))
    result = command("segment", path, "--labels", "labels", "--picture", "a.png", "--json")
    [item] = json.loads(result.stdout)["objects"]
    labels = np.load("labels")
    assert (len(labels), (labels == 1).sum()) == (len(points), item["points"])
    assert sorted(item["box"]["size"]) == pytest.approx([0.05, 0.06, 0.08], abs=0.006)
    assert np.ptp(np.asarray(Image.open("a.png")), axis=2).max() > 50  # Something is in colour.
    assert "Centre" in command("segment", path).stdout
    for output in (path, "no/folder.npy"):
        assert command("segment", path, "--labels", output).exit_code == 2
