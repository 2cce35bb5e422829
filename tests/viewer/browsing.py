"""Finding and pressing things on a page in Chromium."""

import pytest

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
COLOURS_IN = """async (id) => {
    (await import("/store.js")).set("layers", null);  // WebGL is read in the frame that draws it.
    await new Promise(requestAnimationFrame);
    const pen = new OffscreenCanvas(160, 120).getContext("2d");
    pen.drawImage(document.querySelector(id), 0, 0, 160, 120);
    return new Set(new Uint32Array(pen.getImageData(0, 0, 160, 120).data.buffer)).size;
}"""


def card(page, name):
    return page.locator(".node", has=page.get_by_text(name, exact=True)).first


def wait_until_loaded(page):
    """Until the page has drawn the server's first answer. Keys pressed before that do nothing."""
    page.locator("body:not([aria-busy])").wait_for(state="attached")


def press(page, name, role="button"):
    """`page` may be a part of one."""
    wait_until_loaded(getattr(page, "page", page))
    page.get_by_role(role, name=name, exact=True).click()
