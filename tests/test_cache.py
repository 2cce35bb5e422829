import numpy as np
import pytest

from grasptree.cache import cache_folder, cached


@pytest.fixture
def double(tmp_path, monkeypatch):
    """Doubles an array through the cache, and counts in `calls` how often it had to work."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def through_cache(values):
        def compute():
            through_cache.calls += 1
            return {"twice": 2 * values}

        return cached("doubles", [values], compute)["twice"].tolist()

    through_cache.calls = 0
    return through_cache


def test_the_same_content_is_worked_out_once(double):
    assert [double(np.arange(n)) for n in (2, 2, 3)] == [[0, 2], [0, 2], [0, 2, 4]]
    assert double.calls == 2


@pytest.mark.parametrize("damage", [lambda old: old[:60], lambda old: b"", lambda old: old[::-1]])
def test_a_damaged_entry_is_worked_out_again_and_mended(double, damage):
    double(np.arange(2))
    (file,) = (cache_folder() / "doubles").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [double(np.arange(2)) for _ in range(2)] == [[0, 2]] * 2
    assert double.calls == 2


def test_a_cache_that_cannot_be_written_does_no_harm(double, tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder should be")
    assert double(np.arange(2)) == [0, 2]
