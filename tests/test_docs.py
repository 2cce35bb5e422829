"""The manual's examples work, and its links and generated page are up to date."""

import io
import re
import types
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

from grasptree.testing import Bench
from grasptree.trees.loader import LIBRARY
from tests.helpers import box, camera_cloud, command
from tests.manual import PAGES, ROOT, Reader, examples

ONE_OBJECT = """
    version: 1
    objects: [{name: block, shape: box, size: [0.05, 0.06, 0.06], position: [0.5, 0.1]}]
"""
SIZE = 0.05, 0.06, 0.07
VIEWS = """
    version: 1
    views: [{cloud: table.pcd, position: [0, -0.45, 0.6], look_at: [0, 0, 0]}]
    keep: {min: [-0.1, -0.1, 0.005], max: [0.1, 0.1, 0.1]}
"""
LOOK = "version: 1\nroot: Segment"
XML = '<root BTCPP_format="4"><BehaviorTree ID="main">{}</BehaviorTree>{}</root>'
MODEL = '<TreeNodesModel><Action ID="Go"><input_port name="goal"/></Action></TreeNodesModel>'


def cloud_as_pcd():
    points, _ = camera_cloud([box(SIZE, (0, 0))])
    header = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH {0}\nHEIGHT 1\n"
    header = f"{header}POINTS {{0}}\nDATA binary\n".format(len(points))
    return header.encode() + points.astype("<f4").tobytes()


def depth_as_png():
    millimetres, file = np.full((480, 640), 800, np.uint16), io.BytesIO()
    millimetres[220:260, 300:340] = 750
    Image.fromarray(millimetres).save(file, "PNG")
    return file.getvalue()


def colour_as_jpeg():
    Image.new("RGB", (640, 480), "grey").save(file := io.BytesIO(), "JPEG")
    return file.getvalue()


READERS = {
    "btcpp.md": Reader(
        {
            "navigate.xml": XML.format('<Go goal="{goal}"/>', ""),
            "nav2_tree_nodes.xml": f'<root BTCPP_format="4">{MODEL}</root>',
            "task.xml": XML.format('<Go goal="{goal}"/>', MODEL),
            "cell.btproj": '<root BTCPP_format="4"><include path="unload.xml"/></root>',
            "unload.xml": '<root BTCPP_format="4"><BehaviorTree ID="Unload"><AlwaysSuccess/>'
            "</BehaviorTree></root>",
            "my_skills.py": "from grasptree import skill\n@skill\ndef go(goal: str): pass",
        }
    ),
    "clouds.md": Reader(
        {"table.pcd": cloud_as_pcd, "depth.png": depth_as_png, "rgb.jpg": colour_as_jpeg}
    ),
    "evaluating.md": Reader(
        {"old.yaml": LOOK, "new.yaml": LOOK, "scenes/one.yaml": ONE_OBJECT},
        instead={
            "evaluate sort": "evaluate old.yaml",
            "evaluate": "evaluate --jobs 1",
            "pile:0-199": "pile:0",
            "packed": "packed:0",
        },
        only_parsed=("--scheduler",),
    ),
    "grasping.md": Reader(
        {"one.yaml": ONE_OBJECT},
        instead={"pile:7": "one.yaml", "sim-gripper": "sim-gripper --scene one.yaml"},
    ),
    "known.md": Reader(
        {
            "part.stl": lambda: trimesh.creation.box(SIZE).export(file_type="stl"),
            "table.pcd": cloud_as_pcd,
            "views.yaml": VIEWS,
        }
    ),
    "sorting.md": Reader(
        {"one.yaml": ONE_OBJECT},
        options="--scene one.yaml",
        instead={"sim-gripper": "sim-gripper --scene one.yaml"},
    ),
    "refining.md": Reader(failing=("refine=false",)),
    "your-robot.md": Reader(only_parsed=("evaluate",)),
    "stations.md": Reader(only_parsed=("evaluate",)),
    "signals.md": Reader(
        {"one.yaml": ONE_OBJECT}, instead={"line.yaml": "line.yaml --scene one.yaml"}
    ),
    "serving.md": Reader(only_parsed=("serve",)),
    "viewer.md": Reader(
        {"one.yaml": ONE_OBJECT}, instead={"run sort": "run sort --scene one.yaml"}
    ),
}


def press_ctrl_c(_seconds):
    raise KeyboardInterrupt


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_works(page, write, monkeypatch, request):
    if page.name == "your-robot.md":
        Path("robots").symlink_to(request.getfixturevalue("reference") / "data" / "robots")
    monkeypatch.setattr("grasptree.viewer.server.controls.Controls.keep_pace", lambda *_: None)
    monkeypatch.setattr("grasptree.cli.replay.time", types.SimpleNamespace(sleep=press_ctrl_c))
    READERS.get(page.name, Reader()).follow(page, write)


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("sh", "grasptree check nothing.yaml"),
        ("sh", "grasptree evaluate sort --no-such-option"),
        ("yaml", "version: 1\nroot: Failure"),
        ("yaml", "- Wait: {second: 1}"),
        ("yaml", "arm: {drover: sim}"),
        ("python", "assert False"),
        ("lisp", "()"),
    ],
)
def test_a_broken_example_is_noticed(write, language, text):
    page = write("page.md", f"```{language}\n{text}\n```\n").resolve()
    with pytest.raises(Exception, match=r"nothing|such|FAILURE|Failure|second|drover|False|lisp"):
        Reader(only_parsed=("evaluate",)).follow(page, write)


def test_the_reference_page_is_what_the_nodes_say():
    assert (ROOT / "docs/nodes.md").read_text("utf-8") == command("nodes", "--markdown").stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert section in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_example_tree_gives_its_total(bench):
    assert bench.run(*examples("docs/trees.md", "yaml")).outputs == {"total": 1.5}


def test_the_example_skill_feels_the_example_driver(write):
    write(
        "mine.py", examples("docs/skills.md", "python")[1] + examples("docs/python.md", "python")[0]
    )
    cell = """
        version: 1
        drivers: [mine.py]
        arm: {driver: mock}
        hand: {driver: mock}
        fingertips:
          index: {tactile: {driver: mock}, force: {driver: constant, options: {newtons: 2}}}
    """
    with Bench(write("cell.yaml", cell)) as bench:
        bench.run("skills: [mine.py]\nroot: {AwaitTouch: {force: $force}}")
        assert bench["force"] == pytest.approx(2)


def test_the_settings_page_is_what_the_settings_say():
    page = command("schema", "settings", "--markdown").stdout
    assert (ROOT / "docs/settings.md").read_text("utf-8") == page


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text("utf-8"))
    assert {page.name for page in PAGES[1:]} == set(linked)


def test_every_shipped_tree_is_in_the_table_of_tasks():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/tasks.md").read_text("utf-8"), re.M)
    assert {*re.findall(r"`(\w+)`", "".join(rows))} == {it.stem for it in LIBRARY.glob("*.yaml")}
