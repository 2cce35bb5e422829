"""The errors that grasptree raises on purpose. All derive from `GrasptreeError`."""

__all__ = ["DeviceError", "GrasptreeError", "InputError", "TaskError"]


class GrasptreeError(Exception):
    """The root of every error that carries a message meant for a person."""


class InputError(GrasptreeError):
    """A file or an argument is wrong. Each line of the message names a place and a cause."""


class DeviceError(GrasptreeError):
    """A device could not be opened, or failed in use."""


class TaskError(GrasptreeError):
    """A skill could not do what it was asked. In a tree this is a FAILURE with this reason."""
