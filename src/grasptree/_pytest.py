"""The pytest plug-in. It loads with every pytest run, so it imports nothing until it is used."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from grasptree.testing import Bench


@pytest.fixture
def bench() -> Iterator["Bench"]:
    """A `grasptree.testing.Bench` on the mock cell."""
    from grasptree.testing import Bench

    with Bench() as opened:
        yield opened
