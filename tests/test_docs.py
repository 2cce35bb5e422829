"""The manual's examples work, and its links and generated page are up to date."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from grasptree import open_cell
from grasptree.testing import Bench
from tests.helpers import command

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_reference_page_is_what_the_nodes_say():
    assert (ROOT / "docs/nodes.md").read_text("utf-8") == command("nodes", "--markdown").stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()


def test_the_readmes_tree_sorts_one_object():
    with Bench("sim") as bench:
        result = bench.run(*examples("README.md", "yaml"))
    assert sum(item["sorted"] for item in result.referee["objects"]) == 1


def test_the_example_tree_runs(bench):
    assert bench.run(*examples("docs/trees.md", "yaml")).outputs == {"total": 1.5}


def test_the_example_cell_opens_with_the_example_scene(write):
    cell, scene = examples("docs/cells.md", "yaml")
    with open_cell(write("cell.yaml", cell), scene=write("scene.yaml", scene)) as opened:
        assert list(opened.cameras) == ["above"]


def test_the_example_skills_and_driver_work_together(write):
    write("mine.py", "\n".join(examples("docs/python.md", "python")[:3]))
    cell = """
        version: 1
        drivers: [mine.py]
        arm: {driver: mock}
        hand: {driver: mock}
        fingertips:
          index: {tactile: {driver: mock}, force: {driver: constant, options: {newtons: 2}}}
    """
    tree = "skills: [mine.py]\nroot: {Sequence: [AwaitTouch: {force: $f}, Nod: {angle: $a}]}"
    with Bench(write("cell.yaml", cell)) as bench:
        bench.run(tree)
        assert (bench["f"], bench["a"]) == pytest.approx((2, 0.1), abs=0.001)


@pytest.mark.parametrize(
    ("page", "runner"),
    [("python", []), ("clouds", []), ("evaluating", []), ("testing", ["-m", "pytest"])],
)
def test_the_python_examples_run(write, page, runner):
    path = write("test_page.py", "\n".join(examples(f"docs/{page}.md", "python")))
    ended = subprocess.run([sys.executable, *runner, path], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
