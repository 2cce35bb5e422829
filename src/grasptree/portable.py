"""What Windows does in another way: locking a file, ending a process, and reading the keyboard."""

import contextlib
import os
import select
import signal
import subprocess
from typing import IO, Any

from grasptree.optional import installed

_fcntl, _termios, _msvcrt = map(installed, ("fcntl", "termios", "msvcrt"))
_LOCKED_BYTE = 2**31 - 2
"""Windows keeps others from reading what is locked, so this is far past the end of the file."""
_NEW_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)

OWN_GROUP: dict[str, Any] = {
    "start_new_session": hasattr(os, "killpg"),
    "creationflags": _NEW_GROUP,
}
"""Arguments of `Popen` for a child that Ctrl-C does not reach."""


def lock(file: IO[bytes]) -> bool:
    """Take a file's lock, which ends with the process. False if another holds it."""
    try:
        if _fcntl:
            _fcntl.flock(file, _fcntl.LOCK_EX | _fcntl.LOCK_NB)
        elif _msvcrt:
            _lock_byte(file, _msvcrt.LK_NBLCK)
    except (BlockingIOError, PermissionError):
        return False
    return True


def unlock(file: IO[bytes]) -> None:
    if _fcntl:
        _fcntl.flock(file, _fcntl.LOCK_UN)
    elif _msvcrt:
        with contextlib.suppress(PermissionError):  # It was not locked.
            _lock_byte(file, _msvcrt.LK_UNLCK)


def _lock_byte(file: IO[bytes], mode: int) -> None:
    assert _msvcrt
    position = os.lseek(file.fileno(), 0, os.SEEK_CUR)
    os.lseek(file.fileno(), _LOCKED_BYTE, os.SEEK_SET)
    try:
        _msvcrt.locking(file.fileno(), mode, 1)
    finally:
        os.lseek(file.fileno(), position, os.SEEK_SET)


def kill(child: "subprocess.Popen[bytes]") -> None:
    """End a child that was started with `OWN_GROUP`, and on POSIX its descendants too."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg") and hasattr(signal, "SIGKILL"):
            os.killpg(child.pid, signal.SIGKILL)
        else:
            child.terminate()


def is_in_the_foreground(keyboard: int) -> bool:
    """Whether a terminal can be read without suspending this process."""
    try:
        return os.tcgetpgrp(keyboard) == os.getpgrp()
    except (OSError, AttributeError):  # It does not control this process, or this is Windows.
        return os.isatty(keyboard)


def typed_at(keyboard: int, most: int) -> bytes | None:
    """What has been typed, without waiting: None for nothing yet, and empty at the end of input."""
    if _msvcrt:
        if not _msvcrt.kbhit():
            return None
        key = _msvcrt.getwche()
        if key == "\r":
            _msvcrt.putwch("\n")
        return str(key).replace("\r", "\n").encode(errors="replace")
    if not select.select([keyboard], [], [], 0)[0]:
        return None
    try:
        return os.read(keyboard, most)
    except OSError:
        return b""


def discard_typing(keyboard: int) -> None:
    if _termios:
        with contextlib.suppress(_termios.error):
            _termios.tcflush(keyboard, _termios.TCIFLUSH)
    while _msvcrt and _msvcrt.kbhit():
        _msvcrt.getwch()
