"""The HTTP API of a served cell. Whatever may take a while is done off the server's thread."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any

from aiohttp import web

from grasptree.errors import InputError
from grasptree.formats.typed import from_typed
from grasptree.viewer.editor.draft import Draft
from grasptree.viewer.editor.edits import apply
from grasptree.viewer.editor.forms import form_of
from grasptree.viewer.editor.palette import palette_of
from grasptree.viewer.recording.playback import read_recording
from grasptree.viewer.server.feeds import ReplayFeed
from grasptree.viewer.server.live import FollowingFeed
from grasptree.viewer.server.server import CLOSING, Server, attend
from grasptree.viewer.service import requests
from grasptree.viewer.service.refusals import Conflict
from grasptree.viewer.service.requests import answering, body_of, json_answer
from grasptree.viewer.service.service import Service

_POLL = 0.02
_LONGEST_WAIT, _STOPPING = 3600.0, 10.0
_KEEP_ALIVE = 5.0
"""Seconds after which a quiet stream gets a comment, which shows whether its reader has gone."""


def serve_api(service: Service, port: int = 0, token: str | None = None) -> Server:
    api, run = _Api(service), r"/api/runs/{run:\d{1,9}}"
    routes = [
        ("GET", "/api/status", api.status),
        ("GET", "/api/events", api.events),
        ("GET", "/api/trees", api.trees),
        ("GET", "/api/trees/{name:.+}", api.tree),
        ("PUT", "/api/trees/{name:.+}", api.save),
        ("POST", "/api/check", api.check),
        ("GET", "/api/runs", api.runs),
        ("POST", "/api/runs", api.start),
        ("GET", run, api.run),
        ("GET", f"{run}/recording", api.recording),
        ("POST", "/api/stop", api.stop),
        ("POST", "/api/{order:pause|resume}", api.order),
        ("POST", "/api/answer", api.answer),
        ("POST", "/api/reset", api.reset),
        ("POST", "/api/faults/clear", api.clear_faults),
        # These serve the pages, and may change with them.
        ("GET", f"{run}/socket", api.replay),
        ("POST", "/api/editor/work", api.work),
        ("POST", "/api/editor/palette", api.palette),
    ]
    defined = [web.route(method, path, answering(handler)) for method, path, handler in routes]
    return Server(lambda: FollowingFeed(lambda: service.live), port, defined, "home.html", token)


class _Api:
    def __init__(self, service: Service) -> None:
        self._service, self._folder, self._bench = service, service.folder, service.bench

    async def status(self, _request: web.Request) -> Any:
        return {"version": 1} | self._service.status()

    async def events(self, request: web.Request) -> Any:
        events, after = self._service.events, request.headers.get("Last-Event-ID", "")
        seen = int(after) if after.isdecimal() and len(after) < 19 else events.count

        def has_news() -> bool:
            return events.count != seen

        stream = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        with contextlib.suppress(ConnectionError):
            await stream.prepare(request)
            while not request.app[CLOSING].is_set():
                await _until(request, has_news, _KEEP_ALIVE)
                seen, text = events.since(seen)
                await stream.write((text or ":\n\n").encode())
        return stream

    async def trees(self, _request: web.Request) -> Any:
        return {"trees": await asyncio.to_thread(self._folder.trees)}

    async def tree(self, request: web.Request) -> Any:
        return await asyncio.to_thread(self._folder.read, request.match_info["name"])

    async def save(self, request: web.Request) -> Any:
        body, name = await body_of(request, requests.Save), request.match_info["name"]
        saved = await asyncio.to_thread(self._folder.save, name, body.text, body.revision)
        self._service.events.add("saved", saved)
        return saved

    async def check(self, request: web.Request) -> Any:
        body = await body_of(request, requests.Check)
        report = await asyncio.to_thread(lambda: self._draft(body.name, body.text).report())
        problems = [{k: v for k, v in each.items() if k != "node"} for each in report["problems"]]
        return {"ok": report["ok"], "problems": problems}

    async def runs(self, _request: web.Request) -> Any:
        return {"runs": self._service.runs.latest_first()}

    async def start(self, request: web.Request) -> Any:
        body, seconds = await body_of(request, requests.Start), _seconds_to_wait(request)
        inputs = body.inputs | {name: from_typed(text, name) for name, text in body.set.items()}
        options = body.speed, body.paused, body.confirm
        record = await asyncio.to_thread(self._service.start, body.tree, inputs, *options)
        return json_answer(await self._ended(request, record["id"], seconds), HTTPStatus.CREATED)

    async def run(self, request: web.Request) -> Any:
        return await self._ended(request, int(request.match_info["run"]), _seconds_to_wait(request))

    async def recording(self, request: web.Request) -> Any:
        return web.FileResponse(self._recording(request))

    async def replay(self, request: web.Request) -> Any:
        history = await asyncio.to_thread(read_recording, self._recording(request))
        return await attend(request, ReplayFeed(history))

    async def stop(self, request: web.Request) -> Any:
        record = self._service.stop()
        return {"run": record and await self._ended(request, record["id"], _STOPPING)}

    async def order(self, request: web.Request) -> Any:
        self._service.obey({"do": request.match_info["order"]})
        return await self.status(request)

    async def answer(self, request: web.Request) -> Any:
        body, asked = await body_of(request, requests.Answer), self._service.status()["question"]
        if not asked or asked["number"] != body.question:
            raise Conflict(f"question {body.question} is not being asked.")
        if body.choice not in asked["choices"]:
            raise InputError(f"the choices are {', '.join(asked['choices'])}.")
        choice = asked["choices"].index(body.choice)
        self._service.obey({"do": "answer", "question": body.question, "choice": choice})
        return await self.status(request)

    async def reset(self, request: web.Request) -> Any:
        body = await body_of(request, requests.Reset)
        await asyncio.wrap_future(self._service.reset(body.scene, body.seed))
        return await self.status(request)

    async def clear_faults(self, request: web.Request) -> Any:
        await asyncio.wrap_future(self._service.clear_faults())
        return await self.status(request)

    async def work(self, request: web.Request) -> Any:
        body = await body_of(request, requests.Work)

        def work() -> dict[str, Any]:
            text, selected, path = body.text, body.selected, self._folder.home_of(body.name)
            if body.edit:
                text, selected = apply(self._bench, path, text, body.edit)
            draft = Draft(self._bench, path, text)
            form = form_of(draft, selected) if selected else None
            return draft.report() | {"text": text, "form": form, "file": path.name}

        return await asyncio.to_thread(work)

    async def palette(self, request: web.Request) -> Any:
        body, folder = await body_of(request, requests.Check), self._folder

        def palette() -> list[dict[str, Any]]:
            return palette_of(self._draft(body.name, body.text), folder.trees(), folder.scripts())

        return {"items": await asyncio.to_thread(palette)}

    def _draft(self, name: str, text: str | None) -> Draft:
        if name.lower().endswith(".xml"):
            raise InputError(f"{name}: only YAML is checked here. Use `grasptree check`.")
        text = self._folder.read(name)["text"] if text is None else text
        return Draft(self._bench, self._folder.home_of(name), text)

    def _recording(self, request: web.Request) -> Path:
        runs, number = self._service.runs, int(request.match_info["run"])
        if runs[number]["status"] == "RUNNING":
            raise Conflict(f"run {number} has not ended.")
        return runs.recording(number)

    async def _ended(self, request: web.Request, number: int, seconds: float) -> dict[str, Any]:
        """A run's record, once it has ended or these seconds have passed."""
        runs = self._service.runs
        await _until(request, lambda: runs[number]["status"] != "RUNNING", seconds)
        return runs[number]


async def _until(request: web.Request, holds: Callable[[], bool], seconds: float) -> None:
    end = time.monotonic() + seconds
    while not (holds() or time.monotonic() >= end or request.app[CLOSING].is_set()):
        await asyncio.sleep(_POLL)


def _seconds_to_wait(request: web.Request) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= (seconds := float(request.query.get("wait", 0))) <= _LONGEST_WAIT:
            return seconds
    raise web.HTTPBadRequest(text=f"wait: it should be seconds, from 0 to {_LONGEST_WAIT:g}.")
