import errno
from pathlib import Path

import pytest

from grasptree.errors import InputError
from grasptree.evaluation.files import Files


def test_a_disk_that_fills_while_inputs_are_copied_is_an_error_that_names_the_file(
    write, monkeypatch
):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    tree = write("task.yaml", "root: Wait")
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match=r"task.yaml: cannot be copied to .*No space left"):
        Files().add([Path(tree)])
