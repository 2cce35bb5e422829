import os
import textwrap
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache. Playwright still finds its browsers there."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    with pytest.MonkeyPatch.context() as patch:
        if (usual / "ms-playwright").is_dir() and "PLAYWRIGHT_BROWSERS_PATH" not in os.environ:
            patch.setenv("PLAYWRIGHT_BROWSERS_PATH", str(usual / "ms-playwright"))
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def reference():
    """The folder of reference scenes and recordings, which is kept outside the project."""
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("GRASPTREE_DATA", default)).resolve()
    if not (folder / "data").is_dir():
        pytest.skip(f"no reference data in {folder}: set GRASPTREE_DATA")
    return folder


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file into a new working folder, and returns its short path."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, text):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        is_bytes = isinstance(text, bytes)
        path.write_bytes(text if is_bytes else textwrap.dedent(text).lstrip("\n").encode())
        return path

    return write_file
