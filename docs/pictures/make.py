"""Make the manual's pictures again: an animation of `sort`, and screenshots of the pages.

It needs Chromium on the PATH and the makers' files that examples/cells/tote.yaml names. It looks
best with the font Inter.
"""

import io
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

HERE = Path(__file__).parent
GRASPTREE = [sys.executable, "-m", "grasptree"]
LAPTOP = {"width": 1440, "height": 900}
TOTE = ["--cell", HERE.parents[1] / "examples/cells/tote.yaml", "--scene", "parts@tote:0"]
TOTE += ["--set", "source=tote"]


KIT = """\
# Put one part in a bin, and try again if it slips.
version: 1
inputs: {target: soft, tries: 3}
root:
  StopOnFault:
    - Sequence:
        - Segment  # Both cameras.
        - NextObject: {object: $part}
        - Retry:
            attempts: $tries
            child:
              Subtree: {tree: pick, object: $part}
        - Subtree: {tree: place, place: $target}
        - PlanPath: {to: home, path: $path}
        - FollowPath: {path: $path}
"""
SKILLS = "from grasptree import skill\n\n@skill\ndef read_barcode(): pass"


@contextmanager
def served(*arguments):
    """Start a command, and give the address that it prints."""
    with subprocess.Popen([*GRASPTREE, *arguments], stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(line for line in server.stderr if "http://" in line).split()[-1]
        finally:
            server.send_signal(signal.SIGINT)


@contextmanager
def opened(url, scheme):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page(
            viewport=LAPTOP, device_scale_factor=1.5, color_scheme=scheme, reduced_motion="reduce"
        )
        page.set_default_timeout(120_000)
        page.goto(url)
        yield page


def save(page, name):
    page.mouse.move(0, 0)
    Image.open(io.BytesIO(page.screenshot())).save(HERE / f"{name}.webp", quality=80, method=6)


def viewer(scratch, name, tree, scheme, at, selected, options=()):
    recording = scratch / f"{tree}.mcap"
    subprocess.run([*GRASPTREE, "run", tree, "--record", recording, *options], check=True)
    with served("replay", recording) as url, opened(url, scheme) as page:
        expect(page.locator("#failure-count")).not_to_be_empty()
        for time in (at / 10, at):  # Following opens the subtrees that it passes through.
            page.get_by_role("slider").fill(f"{time:g}")
            expect(page.locator("#clock")).to_have_text(f"{time:.2f} s")
        if selected:
            page.locator(".node", has=page.get_by_text(selected, exact=True)).first.click()
        save(page, name)


def served_pages(scratch):
    (scratch / "kit.yaml").write_text(KIT)
    (scratch / "skills.py").write_text(SKILLS)
    with served("serve", scratch) as url, opened(url, "light") as page:
        for tree in ("go_home", "kit.yaml", "kit.yaml"):
            runs = url.replace("/?", "/api/runs?wait=600&")
            page.request.post(runs, data={"tree": tree, "speed": 0}, timeout=0)
        expect(page.locator("#tally")).to_contain_text("of 3")
        expect(page.locator("#state")).to_have_text("Idle")
        save(page, "served")
        page.emulate_media(color_scheme="dark")
        page.get_by_role("link", name="Edit", exact=True).click()
        page.get_by_role("treeitem").filter(has_text="PlanPath").click()
        expect(page.get_by_label("pace", exact=True)).to_be_visible()
        expect(page.get_by_role("option", name="ReadBarcode")).to_be_visible()
        save(page, "editor")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*GRASPTREE, "run", "sort", "--gif", HERE / "sort.gif"], check=True)
        viewer(Path(folder), "your-robot", "clear", "dark", 10, None, TOTE)
        viewer(Path(folder), "viewer-light", "pour", "light", 10.5, "hold while it fills")
        served_pages(Path(folder))
