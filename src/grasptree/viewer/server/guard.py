"""Who may connect: loopback hosts, the server's own pages, and holders of the token."""

import re
import secrets
from collections.abc import Container
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
"""Any port is accepted, since a tunnel may forward the page to a different one."""
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # With no-referrer, a browser may send `Origin: null`.
    "Cache-Control": "no-store",
    "Server": "grasptree",
}


def new_token() -> str:
    return secrets.token_urlsafe(16)


def refusal(status: int, cause: str, **more: object) -> web.Response:
    return web.json_response({"error": cause, **more}, status=status)


def guard(token: str, public: Container[str]) -> Middleware:
    """Refuses other hosts and origins, and all but the `public` paths without the token."""

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        hosts, origins = (request.headers.getall(name, []) for name in ("Host", "Origin"))
        if len(hosts) != 1 or not _LOOPBACK.fullmatch(hosts[0]):
            return refusal(HTTPStatus.FORBIDDEN, "The viewer answers only as 127.0.0.1.")
        if origins not in ([], [f"http://{hosts[0]}"]):
            return refusal(HTTPStatus.FORBIDDEN, "The viewer answers only its own page.")
        is_open = request.path in public or request.match_info.http_exception is not None
        if not (is_open or _has_token(request, token)):
            return refusal(HTTPStatus.FORBIDDEN, "This needs the token of the printed address.")
        try:
            return await handler(request)
        except web.HTTPClientError as error:
            return refusal(error.status, error.text or error.reason)

    return guarded


async def add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _has_token(request: web.Request, token: str) -> bool:
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
    given = bearer.strip() if scheme.lower() == "bearer" else request.query.get("token", "")
    return secrets.compare_digest(given.encode(errors="replace"), token.encode())
