"""The page, in a real browser."""

import json

import py_trees
import pytest

from grasptree.viewer import attach
from tests.helpers import command
from tests.viewer.browsing import COLOURS_IN, MARKUP, card, expect, press
from tests.viewer.watching import Client, Run


def test_a_live_sort_stops_at_a_breakpoint_and_shows_the_robot_as_it_is(page, episode):
    with Run("sort", "sim", scene=episode.scene, seed=3) as run:
        page.goto(run.url)
        expect(page.locator("#state")).to_have_text("Paused")
        page.get_by_role("searchbox").fill("pickup")
        press(page.locator("#inspector"), "Breakpoint")
        expect(page.locator("#source .here")).to_contain_text("PickUp: {object: $object")
        expect(page.locator("#source > p")).to_contain_text("pick.yaml:")
        page.get_by_label("Speed").select_option("Max")
        press(page, "Resume")

        expect(page.locator("#state")).to_have_text("Paused before PickUp")
        expect(page.locator("#path")).to_contain_text("clear the table")
        expect(card(page, "MeasureStiffness")).to_have_attribute("data-status", "SUCCESS")
        expect(card(page, "MeasureStiffness")).to_contain_text("N/m, soft")
        expect(page.locator("#inspector tr").first).to_have_text("inobject$objectobject 1")
        expect(page.locator("#pads figure", has_text="thumb")).to_contain_text(" N")
        expect(page.locator("#force")).to_contain_text(" N")
        for canvas in ("#stage", "#plot", "#pads figure:last-child canvas"):
            assert page.evaluate(COLOURS_IN, canvas) > 100
        press(page, "Blackboard", "tab")
        expect(page.locator("#panel tr", has_text="MeasureStiffness").first).to_be_visible()

        press(page, "Next node")
        expect(page.locator("#state")).to_have_text("Paused before PlanPlacements")
        press(page, "Objects", "tab")
        expect(page.locator("#panel tbody")).to_contain_text("{1, 0, -1}in the hand")
        press(page, "Resume")
        expect(page.locator("#state")).to_have_text("Succeeded")
        expect(page.locator("#verdict")).to_have_text("The referee saw 1 of 1 in bins.")
        assert run.result.referee == episode.result["referee"], "being watched changed nothing"


def test_a_live_success_over_a_crushed_object_is_not_green(page, crushing):
    with Run("sort", "sim", scene=crushing.scene, seed=3) as run:
        page.goto(run.url)
        page.get_by_label("Speed").select_option("Max")
        press(page, "Referee", "tab")
        expect(page.locator("#verdict")).to_be_hidden()
        press(page, "Resume")
        expect(page.locator("#state")).to_have_text("Referee disagrees")
        expect(page.locator("#state")).to_have_attribute("data-status", "FAILURE")
        expect(page.locator("#verdict")).to_contain_text("the referee disagrees: 1 crushed.")
        expect(page.locator("#panel .failed")).to_have_text("crushed")
        expect(page.locator("#panel")).to_contain_text("0 bumps")


def test_an_older_replay_shows_its_referee_from_the_start(page, older_crushing, replaying):
    replaying(older_crushing)
    expect(page.locator("#verdict")).to_contain_text("the referee disagrees: 1 crushed.")
    expect(page.locator("#failure-count")).to_have_text("No failures")
    press(page, "Referee", "tab")
    expect(page.locator("#panel")).to_contain_text("1 lift, 0 collisions.")
    page.get_by_role("slider").press("End")
    expect(page.locator("#state")).to_have_text("Referee disagrees")


def test_a_plain_program_that_ends_before_its_tree_is_not_cut_short(page, tmp_path, replaying):
    root, path = py_trees.behaviours.Running("wait"), tmp_path / "plain.mcap"
    with attach(root, record=path, serve=False):
        root.tick_once()
    replaying(path)
    press(page, "Play")
    expect(page.locator("#state")).to_have_text("Ended while running")
    expect(page.get_by_role("tab", name="Referee")).to_have_count(0)


def test_html_shows_as_text_and_a_forced_failure_gives_its_reason(page, write):
    children = [
        {"Set": {"name": MARKUP, "entry": "$text", "value": MARKUP}},
        {"Log": {"message": "$text"}},
        {"Running": {"name": f"{MARKUP}!"}},
    ]
    tree = write("<i>.yaml", json.dumps({"version": 1, "root": {"Sequence": children}}))
    with Run(tree) as run:
        page.goto(run.url)
        press(page, "Step")
        expect(card(page, "Log")).to_contain_text(MARKUP)
        expect(page.locator("#path")).to_contain_text(MARKUP)
        card(page, f"{MARKUP}!").click()
        press(page, "Force failure")
        press(page, "Resume")
        expect(page.get_by_role("alert")).to_have_text(
            f"{MARKUP}!: forced to FAILURE in the viewer"
        )
        for tab in ("Node", "Blackboard", "Log", "Time"):
            press(page, tab, "tab")
            expect(page.get_by_role("tab", name=tab, selected=True)).to_be_visible()
            expect(page.locator("#panel")).to_contain_text(MARKUP)
            assert page.locator("img[src=x], b:text('bold'), h1 i").count() == 0


def test_the_keyboard_and_the_mouse_drive_a_run(page, write):
    text = "version: 1\nroot: {Sequence: [Wait: {seconds: 0.1}, Log: {message: hi}, Running]}"
    with Run(write("tree.yaml", text)) as run:
        page.goto(run.url)
        card(page, "Running").locator(".breakpoint").click()
        page.keyboard.type("/runn")
        expect(page.get_by_role("searchbox")).to_have_value("runn")
        expect(page.locator(".node.selected.has-breakpoint")).to_have_text("Running")
        page.keyboard.press("Escape")
        for key, state in (("n", "Paused before Wait"), (" ", "Paused before Running")):
            page.keyboard.press(key)
            expect(page.locator("#state")).to_have_text(state)
        page.keyboard.press(".")
        expect(card(page, "Running")).to_have_attribute("data-status", "RUNNING")

        before = card(page, "Log").bounding_box()
        page.mouse.move(30, 120)
        page.mouse.down()
        page.mouse.move(70, 150, steps=2)
        page.mouse.up()
        assert card(page, "Log").bounding_box()["x"] == pytest.approx(before["x"] + 40, abs=1)
        expect(page.locator("#follow")).to_have_attribute("aria-pressed", "false")
        press(page, "Light or dark")
        expect(page.locator("html")).to_have_css("color-scheme", "dark")


def test_a_replay_jumps_to_each_failure_and_shows_the_time_in_each_node(page, write, replaying):
    text = """
        version: 1
        root:
          Sequence:
            - Selector: [Timeout: {name: impatient, seconds: 1, child: Running}, Success]
            - Wait: {seconds: 2}
            - Failure: {reason: no more}
    """
    command("run", write("tree.yaml", text), "--cell", "mock", "--record", "run.mcap")
    replaying(write("tree.yaml", text).with_name("run.mcap"))
    expect(page.locator("#failure-count")).to_have_text("2 failures")
    for button, time, reason in (
        ("Next failure", "1.00 s", "impatient: Running was still running after 1 s"),
        ("Next failure", "3.00 s", "Failure: no more"),
        ("Previous failure", "1.00 s", "impatient: Running"),
    ):
        press(page, button)
        expect(page.locator("#clock")).to_have_text(time)
        expect(page.locator("#inspector .failed")).to_contain_text(reason)
    page.get_by_role("slider").fill("2")
    expect(page.locator("#clock")).to_have_text("2.00 s")
    expect(card(page, "Wait")).to_have_attribute("data-status", "RUNNING")
    press(page, "Time", "tab")
    expect(page.locator("#panel tbody tr").first).to_contain_text("Wait2.00 s")
    press(page, "Play")
    expect(page.locator("#state")).to_have_text("Failed")


def test_a_replay_draws_the_cell_in_light_and_dark_and_fits_the_window(page, episode, replaying):
    replaying(episode.recording)
    expect(page.locator("#labels span", has_text="rigid")).to_be_visible()
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        expect(page.locator("html")).to_have_css("color-scheme", scheme)
        assert page.evaluate(COLOURS_IN, "#stage") > 100
    size = page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]")
    assert size == [1280, 720]


def test_a_plain_tree_of_a_thousand_nodes_is_followed_searched_folded_and_zoomed(page):
    def branch(number):
        leaves = [py_trees.behaviours.Success(f"leaf {number}.{n}") for n in range(9)]
        return py_trees.composites.Sequence(f"branch {number}", True, leaves)

    root = py_trees.composites.Sequence("root", True, [branch(n) for n in range(100)])
    root.children[70].add_child(py_trees.behaviours.Running("busy"))
    with attach(root) as viewer:
        page.goto(viewer.url)
        expect(page.locator(".node")).to_have_count(101)
        expect(page.locator("#cell")).to_be_hidden()
        root.tick_once()
        expect(card(page, "busy")).to_be_in_viewport()
        page.get_by_role("searchbox").fill("leaf 12.")
        expect(page.locator("#matches")).to_have_text("1 of 9")
        page.keyboard.press("Enter")
        expect(page.locator(".node.selected")).to_contain_text("leaf 12.1")
        expect(page.locator(".node.selected")).to_be_in_viewport()
        card(page, "branch 12").locator(".fold").click()
        expect(card(page, "leaf 12.1")).to_be_hidden()
        width = card(page, "branch 12").bounding_box()["width"]
        press(page, "Zoom in")
        assert card(page, "branch 12").bounding_box()["width"] == pytest.approx(1.25 * width, 0.02)
        press(page, "Expand all")
        expect(page.locator(".node")).to_have_count(1002)
        expect(card(page, "busy")).to_be_in_viewport()

        page.goto(viewer.url.partition("?")[0])
        expect(page.get_by_role("alert")).to_contain_text("with its token")
        expect(page.locator("#play")).to_be_disabled()
        expect(page.locator(".node")).to_have_count(0)


def test_a_question_is_shown_as_text_and_answered_with_a_button(page, write):
    ask = {"question": f"Which bin? {MARKUP}", "choices": ["soft", MARKUP], "answer": "$said"}
    tree = {"version": 1, "outputs": ["said"], "root": {"Ask": ask}}
    with Run(write("ask.yaml", json.dumps(tree))) as run:
        page.goto(run.url)
        expect(page.locator("#question")).to_be_hidden()
        page.get_by_role("button", name="Resume").click()
        expect(page.locator("#question-text")).to_have_text(ask["question"])
        page.locator("#choices").get_by_role("button", name=MARKUP).click()
        assert run.result.outputs == {"said": MARKUP}
        expect(page.locator("#question")).to_be_hidden()


@pytest.mark.usefixtures("_without_3d")
def test_a_search_that_is_typed_before_the_tree_arrives_finds_its_node(page, write):
    held = []
    page.route_web_socket(lambda _address: True, lambda socket: held.append(socket))
    with Run(write("tree.yaml", "version: 1\nroot: {Sequence: [Success, Running]}")) as run:
        type(page).goto(page, run.url)  # The fixture's own would wait for the tree.
        page.get_by_role("searchbox").fill("running")
        expect(page.locator("#matches")).to_have_text("No match")
        expect(page.locator("body")).to_have_attribute("aria-busy", "true")
        expect(page.locator("#step")).to_be_disabled()
        with Client(run.url) as client:
            client.until(lambda: True)
        held[0].send(json.dumps({"version": 1, "changes": client.state}))
        expect(page.locator("#matches")).to_have_text("1 of 1")
        expect(page.locator("#step")).to_be_enabled()
