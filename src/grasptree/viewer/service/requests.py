"""The bodies of the API's requests, and errors as its answers."""

import functools
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import Annotated, Any, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from grasptree.errors import InputError
from grasptree.plugins import summarise
from grasptree.viewer.editor.edits import Edit, NodeId
from grasptree.viewer.recording.messages import as_text
from grasptree.viewer.server.controls import SPEEDS
from grasptree.viewer.server.guard import refusal


def _known_speed(speed: float) -> float:
    if speed not in SPEEDS:
        raise ValueError(f"it should be one of {', '.join(map(str, SPEEDS))}")
    return speed


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Start(Body):
    tree: str
    inputs: dict[str, Any] = {}
    set: dict[str, str] = {}
    """Further inputs, as they are typed after `--set`."""
    speed: Annotated[float, AfterValidator(_known_speed)] = 1
    paused: bool = False
    confirm: bool = False


class Reset(Body):
    scene: str | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None


class Answer(Body):
    question: int
    choice: str


class Save(Body):
    text: str
    revision: str | None = None


class Check(Body):
    name: str
    text: str | None = None
    """By default, the file's."""


class Work(Body):
    """The editor's text, with perhaps an edit to make and a node whose form it wants."""

    name: str
    text: str
    edit: Edit | None = None
    selected: NodeId | None = None


B = TypeVar("B", bound=Body)


async def body_of(request: web.Request, kind: type[B]) -> B:
    """Raises `HTTPBadRequest`, or `HTTPRequestEntityTooLarge` past the server's limit."""
    try:
        return kind.model_validate_json(await request.read() or b"{}")
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"])) or "the request"
        raise web.HTTPBadRequest(text=f"{place[:200]}: {problem['msg']}.") from None


def answering(handler: Callable[[web.Request], Awaitable[Any]]) -> Handler:
    """A handler that returns data answers with JSON, and one that raises with an `error`."""

    @functools.wraps(handler)
    async def answer(request: web.Request) -> web.StreamResponse:
        try:
            found = await handler(request)
        except web.HTTPException:
            raise
        except InputError as error:
            return refusal(getattr(error, "status", HTTPStatus.UNPROCESSABLE_ENTITY), str(error))
        except Exception as error:  # Users' skills are loaded here, and their checks are called.
            return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, summarise(error))
        return found if isinstance(found, web.StreamResponse) else json_answer(found)

    return answer


def json_answer(data: Any, status: int = HTTPStatus.OK) -> web.Response:
    return web.Response(text=as_text(data), status=status, content_type="application/json")
