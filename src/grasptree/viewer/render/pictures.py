"""A still or an animation of a run: the cell, and beside it the tree, opened where it runs."""

import math
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from grasptree.files import printable
from grasptree.viewer.recording.history import History
from grasptree.viewer.recording.messages import Data, as_object
from grasptree.viewer.render.stage import PANEL, TEXT, Stage, write_labels

_RULE, _FAINT = "#2a2f3c", "#8b93a7"
_COLOURS = {"RUNNING": "#f5b83d", "SUCCESS": "#3ecf8e", "FAILURE": "#ff6b6b", "INVALID": "#4a5163"}
_FRAME_TIME = 0.1
_MOST_FRAMES = 120
"""A longer run is shown faster."""
_LAST_FRAME_TIME = 2.0
_COLOURS_IN_A_GIF = 127
_PANEL_SHARE = 0.33
_FINE = 2

State = Mapping[str, Data | None]


class Painter:
    def __init__(self, history: History, width: int = 1280) -> None:
        self._history, self._run = history, history.last("/run") or {}
        self._size = width, width * 9 // 16
        self._left = round(width * _PANEL_SHARE) if "area" in self._run else width
        self._em = 7 + width / 160
        self._font = ImageFont.load_default(_FINE * self._em)
        self._small = ImageFont.load_default(0.85 * self._em)
        room, top = (width - self._left, self._size[1]), self._run.get("top", 0.0)
        self._stage = Stage(self._run["area"], *room, top) if room[0] else None

    def still(self, time: float, note: str = "") -> Image.Image:
        time = min(max(time, self._history.start), self._history.end)
        state, picture = self._history.at(time), Image.new("RGB", self._size)
        picture.paste(self._panel(state, f"{note}{time:.1f} s"))
        if self._stage:
            cell, labels = self._stage.draw(state)
            write_labels(cell, labels, self._small)
            picture.paste(cell, (self._left, 0))
        return picture

    def save_animation(self, file: IO[bytes]) -> None:
        """Save a GIF. All frames share one palette, so that only what moves takes room."""
        start, end = self._history.start, self._history.end
        speed = max(math.ceil((end - start) / (_FRAME_TIME * _MOST_FRAMES)), 1)
        times = [*np.arange(start, end, speed * _FRAME_TIME).tolist(), end]
        note = f"{speed}x speed    " if speed > 1 else ""
        palette = _palette([self.still(time) for time in times[:: len(times) // 8 + 1]])
        first, *rest = (
            self.still(time, note).quantize(palette=palette, dither=Image.Dither.NONE)
            for time in times
        )
        durations = [1000 * _FRAME_TIME] * len(rest) + [1000 * _LAST_FRAME_TIME]
        timing = durations if rest else durations[0]
        first.save(file, "GIF", save_all=True, append_images=rest, duration=timing, loop=0)

    def _panel(self, state: State, clock: str) -> Image.Image:
        width, height, em = _FINE * self._left, _FINE * self._size[1], _FINE * self._em
        panel = Image.new("RGB", (width, height), PANEL)
        pen, font, pitch = ImageDraw.Draw(panel), self._font, 1.62 * em

        def write(x: float, y: float, text: str, colour: str) -> float:
            """Write as much of a text as fits, and return where it ends."""
            text = printable(text[:200])
            while text and x + font.getlength(text) > width - em:
                text = text[:-4].rstrip() + "..." if len(text) > 4 else ""
            pen.text((x, y), text, colour, font, "lm")
            return x + font.getlength(text)

        write(em, 1.6 * em, str(self._run.get("tree", "")), TEXT)
        pen.text((width - em, 1.6 * em), clock, _FAINT, font, "rm")
        pen.line((0, 3.2 * em, width, 3.2 * em), _RULE, _FINE)
        pen.line((0, height - 3 * em, width, height - 3 * em), _RULE, _FINE)
        rows, room = list(_rows(state)), int((height - 7 * em) / pitch)
        busy = [i for i, row in enumerate(rows) if row[2] in ("RUNNING", "FAILURE")] or [0]
        first = max(min(busy[-1] + 4, len(rows)) - room, 0)
        for index, (depth, name, status, feedback) in enumerate(rows[first : first + room]):
            x, y = 1.3 * em + min(0.8 * em * depth, width / 2), 4.5 * em + index * pitch
            pen.circle((x, y), 0.27 * em, _COLOURS[status])
            colour = {"RUNNING": _COLOURS[status], "INVALID": _FAINT}.get(status, TEXT)
            write(write(x + 0.8 * em, y, name, colour) + 0.7 * em, y, feedback, _FAINT)
        write(em, height - 1.5 * em, *_footer(state))
        return panel.reduce(_FINE)


def _palette(samples: list[Image.Image]) -> Image.Image:
    """A shared palette. Colours weigh by the root of their area, so small objects keep theirs."""
    together = Image.fromarray(np.concatenate([np.asarray(sample) for sample in samples]))
    areas, colours = zip(*together.getcolors(together.width * together.height) or (), strict=True)
    weighted = np.repeat(np.array(colours, np.uint8), np.sqrt(areas).astype(int), axis=0)
    return Image.fromarray(weighted[None]).quantize(_COLOURS_IN_A_GIF, kmeans=200)


def _rows(state: State) -> Iterator[tuple[int, str, str, str]]:
    """The depth, name, status and feedback of each node that shows."""
    nodes = {node["id"]: node for node in (as_object(state.get("/tree")) or {"nodes": []})["nodes"]}
    is_over, waiting = bool(state.get("/result")), [(number, 0) for number in list(nodes)[:1]]
    while waiting:
        number, depth = waiting.pop()
        node = nodes.pop(number)
        its: dict[str, Any] = as_object(state.get(f"/node/{number}")) or {}
        status = its.get("status", "INVALID")
        yield depth, node["name"], status, "" if status == "INVALID" else its["feedback"]
        while len(node["children"]) == 1 and nodes[node["children"][0]]["name"] == "Sequence":
            node = nodes.pop(node["children"][0])  # It would say nothing but its parent's status.
        if is_over or not depth or status in ("RUNNING", "FAILURE"):
            is_idle = status == "INVALID" and depth
            waiting += [(child, depth + 1) for child in reversed(node["children"]) if not is_idle]


def _footer(state: State) -> tuple[str, str]:
    if result := as_object(state.get("/result")):
        if result["status"] == "SUCCESS" and "disagreement" in result:
            return f"Referee disagrees: {result['disagreement']}", _COLOURS["FAILURE"]
        return f"{result['status']}  {result['reason']}", _COLOURS[result["status"]]
    objects = (as_object(state.get("/objects")) or {"objects": []})["objects"]
    in_bins = sum(item["bin"] is not None for item in objects)
    return f"{in_bins} of the {len(objects)} objects found are in bins" if objects else "", _FAINT
