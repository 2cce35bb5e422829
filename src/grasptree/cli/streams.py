"""Standard output and error that cannot fail, so that losing a log never upsets the robot."""

import contextlib
import errno
from collections.abc import Iterator
from typing import Any, TextIO

from grasptree.signals import silence


class SafeStream:
    """A text stream that discards all output after the first write that fails."""

    shows_progress = True
    """Whether to report slow work, such as compiling. A command does, even in a pipe."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.problem = ""
        """Why output was lost. Empty if the reader merely left: a closed terminal, or `head`."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._surviving():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._surviving():
            self._stream.flush()

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno != errno.EPIPE and not self._is_lost_terminal(error):
                self.problem = error.strerror or str(error)
            silence(self._stream.fileno())

    def _is_lost_terminal(self, error: OSError) -> bool:
        return error.errno == errno.EIO and not self._stream.seekable()
