"""Whole campaigns of tiny trees, on local processes."""

import csv
import json
import os
import shlex
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from grasptree.evaluation import Variant, evaluate
from tests.helpers import GRASPTREE, command, timeless, wait_for

MOCK = "luck.yaml", "--cell", "mock"
LOOK = "version: 1\noutputs: [seen]\nroot: {Segment: {objects: $seen}}"


def sleeper():
    """The process of the episode that sleeps, once it does."""
    return int(wait_for(lambda: Path("asleep").exists() and Path("asleep").read_text()))


def is_gone(process):
    try:
        return psutil.Process(process).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def start(*arguments):
    words = [*GRASPTREE, "evaluate", *map(str, arguments), "--jobs", "1", "--json"]
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def test_results_are_the_same_for_any_number_of_workers(evaluated):
    one, two = (evaluated(*MOCK, "--repeats", 12, "--jobs", jobs) for jobs in (1, 2))
    assert timeless(one["episodes"]) == timeless(two["episodes"])
    assert one["summary"] == two["summary"]
    draws = [episode["outputs"]["draw"] for episode in one["episodes"]]
    assert len(set(draws)) == 12
    assert max(draws) < 1, "a module's state outlived its episode"
    assert one["summary"]["rates"]["passed"]["count"] == sum(draw <= 0.5 for draw in draws)
    again = command("run", *MOCK, "--seed", 11, "--json")
    assert json.loads(again.stdout)["outputs"]["draw"] == draws[11]
    assert not list(Path("cache").rglob("*.jsonl"))


def test_each_way_of_going_wrong_is_one_failure_that_names_its_node(evaluated):
    ways = "--sweep", "how=segfault,exit,raise,sleep,loop"
    limits = "--timeout", 4, "--time-limit", 1
    found = evaluated(*MOCK, "--set", "odds=1", "--repeats", 2, *ways, *limits)
    assert [episode["passed"] for episode in found["episodes"]] == [True] * 5 + [False] * 5
    failed = found["episodes"][5:]
    assert [e["ending"] for e in failed] == ["crash", "crash", "exception", "hang", "overtime"]
    assert {cause["node"] for episode in failed for cause in episode["causes"]} == {"Misbehave"}
    assert "Segmentation fault" in failed[0]["reason"]
    assert "status 7" in failed[1]["reason"]
    assert 'mine.py", line' in failed[3]["log"]
    assert "about to" not in found["stderr"]


def test_a_killed_worker_loses_nothing(project):
    with start(*MOCK, "--repeats", 3, "--set", "how=sleep", "--set", "odds=1") as client:
        worker = sleeper()
        project("awake", "")
        os.kill(worker, signal.SIGKILL)
        found = json.load(client.stdout)
    assert [episode["passed"] for episode in found["episodes"]] == [True] * 3


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=lambda how: how.name)
def test_an_interrupted_campaign_resumes_and_leaves_no_process(evaluated, project, how):
    arguments = *MOCK, "--repeats", 3, "--set", "how=sleep"
    with start(*arguments) as client:
        worker = sleeper()
        client.send_signal(how)
        printed = client.stdout.read()
    wait_for(lambda: is_gone(worker), seconds=30)
    project("awake", "")
    found = evaluated(*arguments)
    assert "Resuming: 1 of 3" in found["stderr"]
    assert [episode["seed"] for episode in found["episodes"]] == [0, 1, 2]
    if how == signal.SIGTERM:
        assert client.returncode == 130
        assert json.loads(printed)["episodes"] == found["episodes"][:1]


def test_kept_results_count_until_a_file_that_they_rest_on_changes(evaluated, project):
    arguments = *MOCK, "--results", "kept.jsonl", "--repeats"
    first = evaluated(*arguments, 2)["episodes"]
    with Path("kept.jsonl").open("a") as file:
        file.write('{"key": "cut sho')
    assert evaluated(*arguments, 3)["episodes"][:2] == first
    assert evaluated(*arguments, 3, "--minutes", 0)["summary"]["episodes"] == 3
    project("tally.py", "runs = 1\n")
    assert evaluated(*arguments, 3, "--minutes", 0)["summary"]["episodes"] == 0


def test_a_tree_that_is_edited_meanwhile_runs_as_it_was(project):
    with start(*MOCK, "--repeats", 3, "--set", "how=sleep", "--set", "odds=1") as client:
        worker = sleeper()
        project("luck.yaml", "not a tree")
        project("awake", "")
        os.kill(worker, signal.SIGTERM)
        assert json.load(client.stdout)["summary"]["rates"]["passed"]["count"] == 3


def test_variants_are_compared_in_pairs_and_held_to_thresholds(evaluated):
    arguments = *MOCK, "--repeats", 8, "--sweep", "odds=1,0", "--results", "kept.jsonl"
    summary = evaluated(*arguments, "--threshold", "90%", status=1)["summary"]
    assert [(t["variant"], t["met"]) for t in summary["thresholds"]] == [
        ("odds=1", True),
        ("odds=0", False),
    ]
    (comparison,) = summary["comparisons"]
    assert (comparison["difference"], comparison["verdict"]) == (-1, "worse")
    assert comparison["p_value"] == pytest.approx(2 / 2**8)
    assert summary["failures"] == [
        {"node": "Luck", "reason": "drew #", "count": 8, "by_variant": {"odds=0": 8}}
    ]
    evaluated(*arguments, "--threshold", "succeeded=0", status=0)
    evaluated(*arguments, "--threshold", "dropped=1", status=1)  # Mocks have no referee.


def test_a_campaign_that_was_cut_short_meets_no_threshold(evaluated):
    arguments = *MOCK, "--set", "odds=1", "--results", "kept.jsonl", "--threshold", 0.9
    assert evaluated(*arguments, "--repeats", 2)["summary"]["thresholds"][0]["met"]
    found = evaluated(*arguments, "--repeats", 3, "--minutes", 0, "--report", "r.html", status=1)
    (verdict,) = found["summary"]["thresholds"]
    assert (verdict["value"], verdict["met"], verdict["cut_short"]) == (1, False, True)
    for text in (found["stderr"], Path("r.html").read_text()):
        assert ("Met." in text, "the campaign was cut short" in text) == (False, True)
    variant = Variant("luck.yaml", {"odds": 1}, "mock")
    for repeats, is_met in [(2, True), (3, False)]:
        kept = evaluate(variant, repeats=repeats, results="kept.jsonl", minutes=0, thresholds=[0.9])
        assert [each["met"] for each in kept.summary["thresholds"]] == [is_met]


def test_an_episodes_command_repeats_it(evaluated, project):
    project("look.yaml", LOOK)
    conditions = "--noise", 3, "--camera-error", 0.01, "--seed", 5
    (episode,) = evaluated("look.yaml", "packed:3", *conditions)["episodes"]
    program, *words, view = shlex.split(episode["command"])
    assert (program, view, episode["scene"], episode["seed"]) == (
        "grasptree",
        "--view",
        "packed:3",
        8,
    )
    (again,) = timeless([json.loads(command(*words, "--json").stdout)])
    assert again == {key: episode[key] for key in again}
    assert len(again["referee"]["objects"]) == 5


def test_the_report_and_the_table_show_each_failure_and_keep_text_as_text(evaluated, project):
    project(
        "=<i>.yaml",
        "version: 1\nobjects: [{name: a, shape: sphere, size: [0.05], position: [0.5, 0]}]",
    )
    arguments = "--sweep", "how=raise,exit", "--seed", 1, "--goal", "sorted"
    found = evaluated("luck.yaml", "=<i>.yaml", *arguments, "--report", "r.html", "--csv", "r.csv")
    assert found["summary"]["rates"]["sorted"]["of"] == 2, "a crash hid its scene's objects"
    page = Path("r.html").read_text()
    assert page.count('src="data:image/jpeg;base64,') == page.count(">--view<") == 2
    assert "&lt;b&gt;no" in page
    assert not any(text in page for text in ("<b>no", "=<i>", "http://", "https://"))
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [(row["scene"], row["node"]) for row in rows] == [("'=<i>.yaml", "Misbehave")] * 2
    assert [row["cleared"] for row in rows] == ["0", "0"]


def test_a_function_adds_its_own_measurements(project):
    source = """
        def ticks_taken(episode):
            episode.inputs["odds"] = episode.options["odds"]
            ticks = []
            episode.run(on_tick=lambda: ticks.append(episode.cell.time))
            return {"ticks": len(ticks), "draw": episode.tree["draw"]}
    """
    defined = {}
    exec(compile(project("probe.py", source).read_text(), "probe.py", "exec"), defined)
    variant = Variant("luck.yaml", cell="mock")
    (episode,) = evaluate(variant, measure=defined["ticks_taken"], options={"odds": 1.0})
    assert episode["measured"] == {"ticks": 1, "draw": episode["outputs"]["draw"]}
    assert "--set odds=1.0" in episode["command"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("luck.yaml piles:3", "piles:3: no such kind of scene. Did you mean 'pile'?"),
        ("luck.yaml pile:9-2", "pile:9-2: expected a seed or a range"),
        ("luck.yaml pile:0-99999999", "more than the limit of 1,000,000"),
        ("luck.yaml meshes", "give the folder of your meshes with --meshes"),
        ("luck.yaml --meshes .", "this folder has no PLY, OBJ or STL file"),
        ("luck.yaml nowhere.yaml", "nowhere.yaml: no such file"),
        ("luck.yaml luck.yaml", "luck.yaml:2: unknown key 'skills'"),
        ("luck.yaml pile --cell mock", "only a simulated cell takes scenes"),
        ("luck.yaml --sweep odd=1,2", "Did you mean 'odds'?"),
        ("luck.yaml --sweep odds=1,1", "is given twice"),
        ("luck.yaml --noise 1,nan", "--noise nan: should be from 0 to 100"),
        ("luck.yaml --camera-error 5", "--camera-error 5: should be from 0 to 0.2 metres"),
        ("luck.yaml --threshold 95", "expected a share from 0 to 1"),
        ("luck.yaml --goal sort", "Did you mean 'sorted'?"),
        ("luck.yaml --timeout 0", "must be positive"),
        ("luck.yaml --report mine.py", "already reads or writes this file"),
        ("luck.yaml --results notes.txt", "notes.txt:1: this is not a file of results"),
        ("luck.yaml --cell real.yaml", "real.yaml:2: episodes run unattended"),
    ],
)
def test_bad_input_is_refused_before_any_episode(evaluated, project, arguments, message):
    notes = project("notes.txt", "mine\n")
    project("arm.py", "import grasptree\nopen_arm = grasptree.driver('mine')(lambda clock: None)")
    project("real.yaml", "version: 1\narm: {driver: mine}\nhand: {driver: mock}\ndrivers: [arm.py]")
    assert message in evaluated(*arguments.split(), status=2)["error"]
    assert notes.read_text() == "mine\n"


def test_clear_is_judged_by_what_is_in_any_bin(write):
    write(
        "two.yaml",
        """
        version: 1
        objects:
          - {name: near, shape: box, size: [0.05, 0.06, 0.06], position: [0.5, 0.1]}
          - {name: wide, shape: box, size: [0.16, 0.16, 0.04], position: [0.5, -0.2], mass: 9}
    """,
    )
    arguments = "clear", "two.yaml", "--cell", "sim-parallel", "--jobs", "1", "--json"
    summary = json.loads(command("evaluate", *arguments).stdout)["summary"]
    assert (summary["goal"], summary["headline"]) == ("cleared", "cleared")
    assert (summary["rates"]["cleared"]["rate"], "sorted" in summary["rates"]) == (0.5, False)
    assert [failure["count"] for failure in summary["failures"]] == [1]
