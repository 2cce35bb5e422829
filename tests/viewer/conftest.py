import json
import types

import pytest
from py_trees.blackboard import Blackboard

from tests.helpers import command

SCENE = """
version: 1
objects:
  - {name: block, shape: box, size: [0.05, 0.06, 0.06], position: [0.5, 0.1], stiffness: 1500}
"""


@pytest.fixture(scope="session")
def episode(tmp_path_factory):
    """One object sorted in physics, with a recording and a snapshot."""
    folder = tmp_path_factory.mktemp("episode")
    scene, recording, snapshot = (folder / name for name in ("scene.yaml", "run.mcap", "end.png"))
    scene.write_text(SCENE)
    arguments = ["run", "sort", "--scene", scene, "--seed", 3, "--json"]
    ended = command(*arguments, "--record", recording, "--snapshot", snapshot)
    assert ended.exit_code == 0, ended.stderr
    result = json.loads(ended.stdout)
    return types.SimpleNamespace(**locals())


@pytest.fixture(autouse=True)
def _no_entries_are_left():
    before = set(Blackboard.storage)
    yield
    for key in Blackboard.storage.keys() - before:
        Blackboard.storage.pop(key, None)
