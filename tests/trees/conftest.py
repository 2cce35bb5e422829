import pytest

from grasptree.testing import Bench
from tests.helpers import command
from tests.trees.btcpp import xml


@pytest.fixture
def run_xml(write):
    """Runs XML, and its conversion to YAML, which must do the same. Gives status, log and time."""

    def run_both(body, *others):
        start = """<Script code="log := ''; n := 0"/>"""
        path = write("t.xml", xml(f"<Sequence>{start}{body}</Sequence>", *others))
        converted = command("convert", path, "--out", "t.yaml", "--force")
        assert converted.exit_code == 0, converted.stderr
        outcomes = []
        for file in (path, "t.yaml"):
            with Bench() as bench:
                result = bench.run(file, limit=10)
                outcomes.append((result.status[0], bench["log"], result.cell_time))
        assert outcomes[0] == outcomes[1]
        return outcomes[0]

    return run_both
