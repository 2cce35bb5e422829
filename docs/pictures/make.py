"""Make the README's pictures again: an animation of `sort`, and the viewer in light and dark.

It needs Chromium on the PATH, and looks best with the font Inter.
"""

import argparse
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

GRASPTREE = [sys.executable, "-m", "grasptree"]
LAPTOP = {"width": 1440, "height": 900}


@contextmanager
def replaying(recording):
    """The address at which a recording is being served."""
    command = [*GRASPTREE, "replay", recording]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as replay:
        try:
            yield next(line for line in replay.stderr if "http://" in line).split()[-1]
        finally:
            replay.send_signal(signal.SIGINT)


def screenshots(url, at, node, folder):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(viewport=LAPTOP, device_scale_factor=1.5, reduced_motion="reduce")
        page.goto(url)
        expect(page.locator("#failure-count")).not_to_be_empty(timeout=60_000)
        page.get_by_role("slider").fill(f"{at:g}")
        expect(page.locator("#clock")).to_have_text(f"{at:.2f} s", timeout=60_000)
        page.locator(".node", has=page.get_by_text(node, exact=True)).first.click()
        page.mouse.move(0, 0)
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            expect(page.locator("html")).to_have_css("color-scheme", scheme)
            picture = Image.open(io.BytesIO(page.screenshot()))
            picture.save(folder / f"viewer-{scheme}.webp", quality=85, method=6)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recording", type=Path, help="only take screenshots, of this recording")
    parser.add_argument("--at", type=float, default=12.0, help="the time in the screenshots")
    parser.add_argument("--node", default="MeasureStiffness", help="the node that is selected")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        recording = arguments.recording or Path(scratch, "sort.mcap")
        if not arguments.recording:
            outputs = ["--record", recording, "--gif", arguments.folder / "sort.gif"]
            subprocess.run([*GRASPTREE, "run", "sort", *outputs], check=True)
        with replaying(recording) as url:
            screenshots(url, arguments.at, arguments.node, arguments.folder)


if __name__ == "__main__":
    main()
