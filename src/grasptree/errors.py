"""The errors that grasptree raises on purpose. All derive from `GrasptreeError`."""

__all__ = ["DeviceError", "GrasptreeError", "InputError", "TaskError"]


class GrasptreeError(Exception):
    """The base class of grasptree's errors. The message is written for the user."""


class InputError(GrasptreeError):
    """An error in a file or an argument. Each line of the message names a place and a cause."""


class DeviceError(GrasptreeError):
    """A device fault: the device could not be opened, or failed in use.

    The message starts with the device's name and a colon, as in "arm: no reply".
    """


class TaskError(GrasptreeError):
    """A skill's failure. Raised in a node, it becomes FAILURE, with the message as the reason."""
