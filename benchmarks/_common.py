"""What the benchmarks share: where the reference data is, and how they report."""

import json
import os
import sys
from pathlib import Path


def reference(*parts):
    """A folder of the reference data, which is kept outside the project."""
    root = Path(os.environ.get("GRASPTREE_DATA", Path(__file__).resolve().parents[2] / "shared"))
    path = root.joinpath(*parts)
    if not path.exists():
        sys.exit(f"{path} is missing. Set GRASPTREE_DATA to the folder of the reference data.")
    return path


def report(figures, as_json):
    print(json.dumps(figures, indent=None if as_json else 2))
