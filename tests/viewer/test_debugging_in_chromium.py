"""The page's tools for finding out what went wrong."""

import json

import pytest

from tests.helpers import command
from tests.viewer.browsing import COLOURS_IN, card, expect, press
from tests.viewer.test_debugging import LOOP, SKILLS
from tests.viewer.watching import Run

FAILING = """
    version: 1
    root:
      Sequence:
        - Parallel: [Wait: {name: one, seconds: 1}, Wait: {name: two, seconds: 0.7}]
        - Log: {message: half way}
        - FailureIsSuccess: [Failure: {name: first, reason: oops}]
        - Wait: {seconds: 2}
        - Failure: {name: last, reason: no more}
"""


@pytest.mark.usefixtures("_without_3d")
def test_an_old_result_is_marked_and_keeps_its_own_values(page, write):
    write("skills.py", SKILLS)
    with Run(write("loop.yaml", LOOP)) as run:
        page.goto(run.url)
        card(page, "Weigh").click()
        press(page.locator("#inspector"), "Breakpoint")
        press(page, "Force failure")
        press(page, "Resume")
        expect(page.locator("#state")).to_have_text("Paused before Weigh")
        press(page, "Resume")
        expect(page.locator("#inspector p.old")).to_contain_text("it failed: Weigh: forced")
        expect(page.locator("#inspector tbody tr").first.locator(".wide")).to_have_text(["6", "4"])
        expect(card(page, "Weigh")).to_contain_class("earlier")
        press(page, "Resume")
        expect(page.locator("#inspector tr", has_text="double")).to_have_text("outdouble12")
        expect(page.locator("#state")).to_have_text("Succeeded")
        expect(page.get_by_text("grasptree has stopped")).to_be_visible()


@pytest.mark.usefixtures("_without_3d")
def test_breakpoints_and_forces_survive_a_reload_and_are_listed_and_marked(page, write):
    with Run(write("tree.yaml", FAILING)) as run:
        page.goto(run.url)
        card(page, "first").click()
        for button in ("Breakpoint", "Force success", "Every time"):
            press(page.locator("#inspector"), button)
            expect(page.get_by_role("button", name=button, pressed=True)).to_be_visible()
        press(page, "Breakpoints", "tab")
        expect(page.locator("#panel")).to_contain_text("every time")
        page.reload()
        card(page, "first").click()
        expect(page.get_by_role("button", name="Every time", pressed=True)).to_be_visible()
        page.keyboard.press("ArrowLeft")
        page.keyboard.press("ArrowLeft")
        expect(card(page, "FailureIsSuccess")).to_contain_class("hides-breakpoint hides-forced")
        page.keyboard.press("ArrowDown")
        expect(page.locator(".node.selected")).to_contain_text("Wait")
        press(page, "Breakpoints", "tab")
        expect(page.locator("#panel tbody tr")).to_have_count(2)
        page.locator("#panel tr", has_text="Force").get_by_text("Remove").click()
        expect(page.locator("#panel tbody tr")).to_have_text(["firstBreakpointRemove"])


@pytest.mark.usefixtures("_without_3d")
def test_a_live_run_has_failures_a_filter_a_past_and_entries_to_edit(page, write):
    with Run(write("tree.yaml", FAILING.replace("root:", "inputs: {n: 1}\n    root:"))) as run:
        page.goto(run.url)
        page.get_by_title("Edit n").click()
        page.get_by_label("Value of n").fill("[2, 3]")
        page.keyboard.press("Enter")
        expect(page.locator("#panel tbody")).to_contain_text("[2, 3]edited on this page")
        assert run.tree["n"] == [2, 3]
        card(page, "last").locator(".breakpoint").click()
        page.get_by_label("Speed").select_option("Max")
        press(page, "Log", "tab")
        page.keyboard.press(" ")  # The tab has the focus.
        expect(page.locator("#state")).to_have_text("Paused before last")
        expect(page.locator("#panel tbody tr")).to_have_count(2)
        page.get_by_label("Filter the log").fill("HALF")
        expect(page.locator("#panel tbody tr")).to_have_text(["1.00 sLoghalf way"])

        press(page, "Failures", "tab")
        press(page, "1.00 s")
        expect(page.locator("#state")).to_have_text("Looking back")
        expect(page.locator("#clock")).to_have_text("1.00 s")
        press(page, "Live")
        expect(page.locator("#clock")).to_have_text("3.00 s")


@pytest.mark.usefixtures("_without_3d")
def test_a_replay_tells_its_ending_and_a_mark_leads_to_its_failure(page, write, replaying):
    tree = write("tree.yaml", FAILING)
    command("run", tree, "--cell", "mock", "--record", "run.mcap")
    replaying(tree.with_name("run.mcap"))
    expect(page.locator("#outlook")).to_contain_text("failed. last: no more")
    expect(page.locator("#timeline")).to_have_attribute("data-lanes", "2")
    page.get_by_label("Failure at 1.00 s").click(position={"x": 2, "y": 4})
    expect(page.locator("#inspector .failed")).to_have_text("first: oops")
    press(page, "Ends: Failed")
    expect(page.locator("#state")).to_have_text("Failed")


@pytest.mark.usefixtures("_without_3d")
def test_long_names_are_cut_short_and_panes_are_resized(page, write):
    name = "a very long name " * 20
    inner = {"root": {"Set": {"name": name, "entry": f"${'entry_' * 30}", "value": "seen"}}}
    root = {"Sequence": [{"Subtree": {"tree": "inner", "name": name}}, "Running"]}
    tree = {"version": 1, "root": root, "trees": {"inner": inner}}
    with Run(write("tree.yaml", json.dumps(tree))) as run:
        page.goto(run.url)
        press(page, "Step")
        for shown in (page.locator("#panel button.link"), page.locator("#panel td.wide")):
            expect(shown).to_be_in_viewport(ratio=0.99)
            assert shown.bounding_box()["width"] > 80

        before = page.locator("#details").bounding_box()["height"]
        page.get_by_label("Size of the details").hover()
        page.mouse.down()
        page.mouse.move(300, 200, steps=2)
        page.mouse.up()
        after = page.locator("#details").bounding_box()["height"]
        assert after > before + 100
        page.reload()
        expect(page.locator("#details")).to_have_js_property("offsetHeight", round(after))


def test_the_grip_fills_its_plot_and_the_view_follows_the_hand(page, episode, replaying):
    replaying(episode.recording)
    page.get_by_role("searchbox").fill("MeasureStiffness")
    rows = page.locator("#inspector tbody tr")
    expect(rows.last).to_be_in_viewport(ratio=0.99)
    assert rows.count() >= 3
    page.get_by_role("slider").fill(str(round(0.6 * episode.result["cell_time"], 1)))
    expect(page.locator("#load")).to_contain_text(" N")
    force, limit = (float(page.locator(key).inner_text()[:-2]) for key in ("#force", "#limit"))
    assert force < float(page.locator("#plot").get_attribute("data-top")) < limit

    label = page.locator("#labels span", has_text="rigid")
    before = label.evaluate("(label) => label.style.transform")
    press(page, "Follow the hand")
    expect(page.locator("#follow-hand")).to_have_attribute("aria-pressed", "true")
    assert label.evaluate("(label) => label.style.transform") != before
    assert page.evaluate(COLOURS_IN, "#compass") > 3
