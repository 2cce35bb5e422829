"""Keeping large imports from the garbage collector."""

import subprocess
import sys

SCRIPT = """
import gc, weakref
from grasptree.libraries import importing

class Loop:
    def __init__(self):
        self.itself = self

with importing():
    import fractions, wave
    assert not gc.isenabled()
assert gc.isenabled() and gc.get_freeze_count()
garbage = weakref.ref(Loop())
with importing():
    import wave
gc.collect()
assert garbage() is None
"""


def test_only_new_imports_are_frozen_so_later_garbage_is_still_collected():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
