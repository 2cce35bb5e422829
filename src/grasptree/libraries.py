"""Importing large libraries, and optional ones that need libraries of the system."""

import atexit
import contextlib
import ctypes
import gc
import importlib
import sys
from collections.abc import Iterator
from typing import Any

from grasptree.errors import InputError

_OPEN3D_NEEDS = {
    "libusb-1.0.so.0": "libusb-1.0-0",
    "libudev.so.1": "libudev1",
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libX11.so.6": "libx11-6",
    "libidn2.so.0": "libidn2-0",
}
"""The shared libraries that its Linux wheels link to, and their packages in Debian and Ubuntu."""


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """For a process's large imports, which stay for good: Python never searches them for garbage.

    That would take a tenth of start-up, and as long again after each episode.
    """
    was_enabled, modules = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:
            gc.freeze()
            atexit.register(gc.unfreeze)  # Or OMPL would report its objects as leaked.
        if was_enabled:
            gc.enable()


def load_libusb() -> None:
    """pyrealsense2 and Open3D link to libusb, and only root can install the system's.

    If the system has none, load the copy in `libusb-package`. If that is missing too, importing
    them reports it.
    """
    if sys.platform == "linux" and not _loads("libusb-1.0.so.0"):
        with contextlib.suppress(ImportError, OSError):
            import libusb_package

            ctypes.CDLL(str(libusb_package.get_library_path()), ctypes.RTLD_GLOBAL)


def import_open3d() -> Any:
    """The module. Raises `InputError`, with what to install, if it cannot be imported."""
    load_libusb()
    try:
        return importlib.import_module("open3d")
    except (ImportError, OSError) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "open3d":
            cure = "Install it with: pip install 'grasptree[open3d]'"
            raise InputError(f"this needs Open3D. {cure}") from None
        # The loader names only the first that is missing.
        missing = [name for name in _OPEN3D_NEEDS if sys.platform == "linux" and not _loads(name)]
        cause = f"Open3D is installed, but cannot be imported ({error})."
        if missing:
            packages = " ".join(_OPEN3D_NEEDS[name] for name in missing)
            cause += f" The system lacks {', '.join(missing)}. On Debian: apt install {packages}"
        raise InputError(cause) from error


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
