import pytest

from tests.toy import Toy


@pytest.fixture
def toy(bench):
    return Toy(bench)
