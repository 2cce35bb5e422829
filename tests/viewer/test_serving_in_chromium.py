"""A served cell's pages: its trees and runs, and the editor."""

from pathlib import Path

import pytest

from grasptree.errors import DeviceError
from grasptree.trees.loader import LIBRARY
from tests.helpers import command
from tests.viewer.browsing import MARKUP, expect, press
from tests.viewer.conftest import SCENE
from tests.viewer.serving import serving
from tests.viewer.test_serving import ADD, FOREVER

pytestmark = pytest.mark.usefixtures("_without_3d")

TREE = """\
# Mine.
version: 1
root:
  Sequence:
    - Wait: {seconds: 1}  # First.
    - Log: {message: hi}
    - Selector: [Success]
"""


@pytest.fixture
def api(write):
    write("trees/task.yaml", TREE)
    with serving(Path("trees")) as api:
        yield api


def line(page, text):
    return page.get_by_role("treeitem").filter(has=page.locator("b").get_by_text(text, exact=True))


def rows(page):
    return page.locator(".line b")


def add(page, name):
    """By keyboard."""
    page.keyboard.press("a")
    page.keyboard.type(name)
    expect(page.get_by_role("option", selected=True).first).to_have_text(name)
    page.keyboard.press("Enter")
    expect(page.get_by_role("treeitem", selected=True)).to_contain_text(name)


def save(page):
    page.keyboard.press("Control+s")
    expect(page.locator("#state")).to_have_text("Saved")


def test_a_pick_and_place_tree_is_built_from_an_empty_file_and_run(page, write):
    Path("trees").mkdir()
    with serving(Path("trees"), "sim-parallel", write("scene.yaml", SCENE)) as api:
        page.goto(api.url)
        page.get_by_label("Speed").select_option("Full speed")
        press(page, "New")
        page.get_by_label("Name").fill("move")
        page.keyboard.press("Enter")
        expect(page.locator("#file-name")).to_have_text("move.yaml")
        assert Path("trees/move.yaml").read_bytes() == b""

        press(page, "Sequence", "option")
        expect(rows(page)).to_have_text(["move", "Sequence"])
        page.get_by_role("option", name="Segment", exact=True).drag_to(line(page, "Sequence"))
        expect(rows(page)).to_have_text(["move", "Sequence", "Segment"])
        for name in ("NextObject", "PlanGrasps", "PlanPath", "FollowPath", "Approach", "Hold"):
            add(page, name)
        add(page, "PickUp")
        add(page, "place")
        expect(page.locator("#problems")).to_contain_text("place needs its input 'place'")
        expect(page.get_by_role("treeitem", selected=True)).to_have_attribute(
            "data-severity", "error"
        )
        page.get_by_label("Choices for place").select_option("first_bin")
        expect(page.locator("#problems")).to_have_text("The check finds nothing wrong.")

        press(page, "Run")
        expect(page.locator("#state")).to_have_text("Succeeded")
        expect(page.locator("#verdict")).to_have_text("The referee saw 1 of 1 in bins.")
        press(page, "Trees", "link")
        press(page, "move.yaml", "link")
        expect(page.locator("#to-end")).to_have_text("Ends: Succeeded")
    assert command("check", "trees/move.yaml", "--cell", "sim-parallel").exit_code == 0


def test_nodes_are_moved_wrapped_copied_deleted_and_extracted_and_all_is_undone(page, api):
    page.goto(api.page("edit.html", tree="task.yaml"))
    line(page, "Wait").drag_to(line(page, "Selector"))
    expect(rows(page)).to_have_text(["task", "Sequence", "Log", "Selector", "Success", "Wait"])
    for keys, shown in (
        (["Alt+ArrowUp"], "Log Selector Wait Success"),
        (["Control+c", "ArrowDown", "Control+v"], "Log Selector Wait Success Wait"),
        (["ArrowUp", "Delete"], "Log Selector Wait Wait"),
        (["w", *"Retry", "Enter"], "Log Selector Wait Retry Wait"),
        (["Alt+ArrowLeft"], "Log Selector Wait Retry Wait"),
        (["e", *"again", "Enter"], "Log Selector Wait again again Retry Wait"),
    ):
        for key in keys:
            page.keyboard.press(key)
        expect(rows(page)).to_have_text(["task", "Sequence", *shown.split()])
    expect(line(page, "again").first).to_have_attribute("aria-level", "3")
    save(page)
    assert Path("trees/task.yaml").read_text().count("# First.") == 2
    for _ in range(7):
        page.keyboard.press("Control+z")
    expect(page.get_by_label("YAML", exact=True)).to_have_value(TREE)
    expect(page.get_by_label("Undo")).to_be_disabled()
    press(page, "Redo")
    expect(rows(page).nth(2)).to_have_text("Log")


def test_the_yaml_and_the_form_follow_each_other_and_a_mistake_marks_its_node(page, api):
    page.goto(api.page("edit.html", tree="task.yaml"))
    text = page.get_by_label("YAML", exact=True)
    line(page, "Log").click()
    page.get_by_label("message", exact=True).fill(f"{MARKUP}, really")
    page.keyboard.press("Enter")
    expect(text).to_have_value(TREE.replace("hi", f"'{MARKUP}, really'"))
    assert page.locator("img[src=x], #outline b:text-is('bold')").count() == 0

    text.fill(TREE.replace("seconds: 1", "second: 1"))
    expect(line(page, "Wait")).to_have_attribute("data-severity", "error")
    page.get_by_role("button", name="Wait has no port 'second'").click()
    expect(page.get_by_label("second", exact=True)).to_have_value("1")
    text.fill("root: [")
    expect(page.locator("#problems")).to_contain_text("not valid YAML")


def test_unsaved_work_survives_a_reload_and_never_writes_over_the_disk(page, api, write):
    page.goto(api.page("edit.html", tree="task.yaml"))
    expect(rows(page)).to_have_count(6)
    write("trees/task.yaml", TREE.replace("Success", "Failure"))
    expect(rows(page).last).to_have_text("Failure")  # With nothing unsaved, it follows the disk.
    line(page, "Log").click()
    press(page, "Delete")
    expect(rows(page)).to_have_count(5)
    write("trees/task.yaml", FOREVER)
    page.reload()
    expect(rows(page)).to_have_count(5)
    press(page, "Save")
    expect(page.locator("#note")).to_contain_text("nothing was saved")
    press(page, "Save mine as…")
    page.keyboard.press("Enter")
    expect(page.locator("#file-name")).to_have_text("task_mine.yaml")
    assert Path("trees/task.yaml").read_text() == FOREVER
    assert "Log" not in Path("trees/task_mine.yaml").read_text()


def test_a_shipped_tree_is_saved_as_a_copy_and_the_folders_skills_are_offered(page, api, write):
    skill = 'from grasptree import skill\n@skill\ndef say_hello(times: int = 2):\n    "Greets."'
    write("trees/mine.py", skill)
    write("trees/script.py", "open('ran', 'w')")
    page.goto(api.page("edit.html", tree="go_home"))
    expect(page.locator("#about-run")).to_contain_text("saving makes go_home.yaml")
    save(page)
    assert Path("trees/go_home.yaml").read_bytes() == (LIBRARY / "go_home.yaml").read_bytes()
    line(page, "Sequence").first.click()
    add(page, "SayHello")
    expect(page.get_by_label("times", exact=True)).to_have_attribute("placeholder", "2")
    save(page)
    assert "skills: [mine.py]\n" in Path("trees/go_home.yaml").read_text()
    assert not Path("ran").exists()


def test_the_first_page_confirms_runs_stops_clears_and_resets(page, write):
    write("trees/add.yaml", ADD)
    write("trees/forever.yaml", FOREVER)
    with serving(Path("trees"), confirm=True) as api:
        page.goto(api.url)
        press(page, "Run")
        expect(page.locator("#refusal")).to_contain_text("'n' has no default")
        page.get_by_label("n", exact=True).fill("41")
        press(page, "Run")
        press(page, "Move the robot")
        expect(page.locator("#state")).to_have_text("Succeeded")
        expect(page.locator("#panel tr", has_text="sum")).to_contain_text("42")

        with page.expect_response(lambda response: response.request.method == "POST"):
            press(page, "Run again")
        api("GET", "runs/2?wait=60")
        api("POST", "runs", tree="forever.yaml")
        expect(page.locator("#tree-name")).to_have_text("forever")
        expect(page.locator("#panel")).to_have_text("Nothing has been written yet.")
        press(page, "Stop")
        expect(page.locator("#state")).to_have_text("Interrupted")

        press(page, "Trees", "link")
        expect(page.locator("#tally")).to_have_text("2 of 3 succeeded")
        api.service.cell.note_fault(DeviceError("arm: unplugged"))
        expect(page.locator("#trouble")).to_contain_text("arm: unplugged")
        press(page, "Clear the faults")
        expect(page.locator("#trouble")).to_be_hidden()
        press(page, "Reset the scene")
        page.get_by_label("Seed").fill("5")
        press(page, "Reset")
        expect(page.get_by_role("dialog")).to_be_hidden()
        assert api.service.cell.seed == 5
    expect(page.locator("#trouble")).to_contain_text("grasptree has stopped")
