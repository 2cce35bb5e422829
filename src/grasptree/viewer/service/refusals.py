"""Requests that are well formed, but cannot be met. Each has its HTTP status."""

from http import HTTPStatus

from grasptree.errors import InputError


class NotFound(InputError):
    status = HTTPStatus.NOT_FOUND


class Conflict(InputError):
    """The cell or a file is not in the state that the request takes for granted."""

    status = HTTPStatus.CONFLICT


class Unconfirmed(InputError):
    status = HTTPStatus.PRECONDITION_REQUIRED
