"""Make the manual's pictures again: an animation of `sort`, and two screenshots of the viewer.

It needs Chromium on the PATH, and looks best with the font Inter.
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


@contextmanager
def replaying(tree, *options):
    """Run a tree, and give the address at which its recording is being served."""
    with tempfile.TemporaryDirectory() as scratch:
        recording = Path(scratch, "run.mcap")
        subprocess.run([*GRASPTREE, "run", tree, "--record", recording, *options], check=True)
        command = [*GRASPTREE, "replay", recording]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as replay:
            try:
                yield next(line for line in replay.stderr if "http://" in line).split()[-1]
            finally:
                replay.send_signal(signal.SIGINT)


def screenshot(url, scheme, at, selected):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page(
            viewport=LAPTOP, device_scale_factor=1.5, color_scheme=scheme, reduced_motion="reduce"
        )
        page.goto(url)
        expect(page.locator("#failure-count")).not_to_be_empty(timeout=60_000)
        for time in (at / 10, at):  # Following opens the subtrees that it passes through.
            page.get_by_role("slider").fill(f"{time:g}")
            expect(page.locator("#clock")).to_have_text(f"{time:.2f} s", timeout=60_000)
        page.locator(".node", has=page.get_by_text(selected, exact=True)).first.click()
        page.mouse.move(0, 0)
        picture = Image.open(io.BytesIO(page.screenshot()))
    picture.save(HERE / f"viewer-{scheme}.webp", quality=80, method=6)


if __name__ == "__main__":
    with replaying("sort", "--gif", HERE / "sort.gif") as url:
        screenshot(url, "dark", at=13, selected="MeasureStiffness")
    with replaying("pour") as url:
        screenshot(url, "light", at=10.5, selected="hold while it fills")
