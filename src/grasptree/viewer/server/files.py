"""The files that the browser is given: pages, styles, scripts and the icon."""

import functools
from pathlib import Path

from aiohttp import web

_FOLDER = Path(__file__).parents[1] / "page"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript",
          ".svg": "image/svg+xml"}  # fmt: skip


def file_names() -> list[str]:
    """Their paths within the folder. Those in `parts` are only included by the pages."""
    names = (file.relative_to(_FOLDER) for file in _FOLDER.rglob("*") if file.suffix in _TYPES)
    return [name.as_posix() for name in names if name.parts[0] != "parts"]


def file_response(name: str) -> web.Response:
    suffix = Path(name).suffix
    text = _page(name) if suffix == ".html" else (_FOLDER / name).read_text("utf-8")
    return web.Response(text=text, content_type=_TYPES[suffix])


@functools.cache
def _page(name: str) -> str:
    """A page with its shared parts filled in. Nothing of a run or a user goes into it."""
    import jinja2

    pages = jinja2.Environment(loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True)
    return pages.get_template(name).render()
