"""Changing the skills' settings, from a cell file and from Python."""

import dataclasses
import json

import jsonschema
import pytest
import yaml

from grasptree import load_tree, open_cell
from grasptree.config.cell import load_cell
from grasptree.config.settings import Settings
from grasptree.config.settings.changes import changed
from tests.helpers import command, refusal

DEVICES = "version: 1\narm: {driver: mock}\nhand: {driver: mock}\n"


def test_every_default_is_a_value_that_may_be_given():
    assert changed(Settings(), json.loads(json.dumps(dataclasses.asdict(Settings())))) == Settings()


def test_python_changes_what_the_file_has_changed_and_the_rest_stays(write):
    cell = write("c.yaml", DEVICES + "settings: {planner: {margin: 0.008, iterations: 99}}")
    with open_cell(cell, settings={"planner": {"iterations": 500}}) as opened:
        planner = opened.config.settings.planner
    assert (planner.margin, planner.iterations, planner.step) == (0.008, 500, 1.49)


def test_the_planners_margin_reaches_the_nodes(write):
    tree = load_tree(write("t.yaml", "version: 1\nroot: {PlanPath: {to: home}}"))
    for margin, status in ((0.014, "SUCCESS"), (0.3, "FAILURE")):
        with open_cell("mock", settings={"planner": {"margin": margin}}) as cell:
            assert tree.run(cell).status == status


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("planer: {}", "Did you mean 'planner'?"),
        ("planner: {margn: 0.01}", "Did you mean 'margin'?"),
        ("planner: {margin: 8}", "settings.planner.margin: should be from 0 to 1.4 in SI units"),
        ("planner: {margin: .nan}", "settings.planner.margin: should be"),
        ("planner: {iterations: 2.5}", "should be a whole number"),
        ("turning: {period: 0}", "should be from 0.0001"),
        ("placement: {drops: []}", "should be a list"),
        ("segment: {method: magic}", "there is no method 'magic'"),
        ("planner: 3", "should be a mapping"),
    ],
)
def test_a_bad_setting_is_refused_with_its_line(write, line, cause):
    problem = refusal(load_cell, write("c.yaml", f"{DEVICES}settings:\n  push: {{}}\n  {line}"))
    assert problem.startswith("c.yaml:6: ")
    assert cause in problem


def test_a_bad_setting_from_python_is_named():
    problem = refusal(open_cell, "mock", settings={"planner": {"margin": -1}})
    assert problem.startswith("settings.planner.margin: should be from 0")


def test_the_cells_schema_lists_and_describes_every_setting():
    schema = json.loads(command("schema", "cell").stdout)
    sections = schema["properties"]["settings"]["properties"]
    assert len(sections) == len(dataclasses.fields(Settings))
    assert all(f["description"] for s in sections.values() for f in s["properties"].values())
    jsonschema.validate(yaml.safe_load(DEVICES + "settings: {planner: {margin: 0.008}}"), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(DEVICES + "settings: {planner: {margn: 1}}"), schema)
