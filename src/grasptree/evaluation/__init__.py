"""Work that takes many simulated episodes: above all, how often a tree fails, and why."""

from grasptree.evaluation._campaign import evaluate
from grasptree.evaluation._episode import Episode
from grasptree.evaluation._results import Results
from grasptree.evaluation._variant import Variant

__all__ = ["Episode", "Results", "Variant", "evaluate"]
