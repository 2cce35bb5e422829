"""Each camera's image and masks, in a recording and on the page."""

import base64
import io
from pathlib import Path

import numpy as np
from PIL import Image

from grasptree.config.schema import SHIPPED
from tests.helpers import command
from tests.viewer.browsing import COLOURS_IN, MARKUP, expect, press
from tests.viewer.watching import messages

DETECTOR = f"""
def detect(image):
    return [({MARKUP!r}, 0.9, image.colour[..., 2] > 2.5 * image.colour[..., 0])]
"""


def record(write):
    write("mine.py", DETECTOR)
    cell = (SHIPPED / "cells/sim-colours.yaml").read_text() + "detectors: {d: mine.py:detect}"
    tree = "version: 1\nroot: {Sequence: [Segment, Wait: {seconds: 0.01}, Segment: {detector: d}]}"
    options = "--cell", write("cell.yaml", cell), "--scene", "sort_by_colour"
    assert command("run", write("t.yaml", tree), *options, "--record", "run.mcap").exit_code == 0
    return Path("run.mcap").resolve()


def pixels(message):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(message["data"]))))


def test_each_mask_covers_its_object_in_each_image_and_has_its_names(write):
    topics = {topic: sent for topic, (_, sent) in messages(record(write)).items()}
    for camera in ("far", "near"):
        [image], masks = topics[f"/image/{camera}"], topics[f"/masks/{camera}"][-1]
        [index] = [n for n, each in enumerate(masks["objects"], 1) if "blue" in each["text"]]
        assert masks["objects"][index - 1]["text"].endswith(f" blue {MARKUP} 0.90")
        red, _, blue = pixels(image).astype(int).transpose(2, 0, 1)
        is_blue, mask = blue > 2.5 * red, pixels(masks) == index
        assert (is_blue & mask).sum() > 0.6 * (is_blue | mask).sum()


def test_the_page_shows_them_and_can_hide_the_masks(write, page, replaying):
    replaying(record(write))
    page.get_by_role("slider").press("End")
    press(page, "Cameras", "tab")
    expect(page.locator("#cameras figcaption").last).to_contain_text(f"blue {MARKUP} 0.90")
    canvas, picture = page.get_by_label("The camera near"), "canvas => canvas.toDataURL()"
    expect(canvas).to_have_attribute("width", "512")
    assert page.evaluate(COLOURS_IN, "#cameras canvas") > 100
    with_masks = canvas.evaluate(picture)
    press(page, "Masks")
    for _ in range(200):
        if canvas.evaluate(picture) != with_masks:
            return
        page.wait_for_timeout(50)
    raise AssertionError("the masks are still drawn")
