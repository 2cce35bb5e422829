"""Running trees over many simulated episodes, to measure how often they fail, and why."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from grasptree.evaluation.campaign import evaluate
    from grasptree.evaluation.episode import Episode
    from grasptree.evaluation.results import Results
    from grasptree.evaluation.variant import Variant

__all__ = ["Episode", "Results", "Variant", "evaluate"]


def __getattr__(name: str) -> Any:
    """Import the public names on first use, so that a worker process starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "campaign" if name == "evaluate" else name.lower()
    return getattr(importlib.import_module(f"{__name__}.{home}"), name)
