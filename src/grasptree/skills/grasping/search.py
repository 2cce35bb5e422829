"""What every kind of hand's search for grasps offers."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.motion.collision import CollisionChecker


class Search(Protocol):
    """The grasps of one object. `GraspSearch` describes the members."""

    shape: Any
    pre_grasp: str

    @property
    def unhindered(self) -> float: ...

    def take_only(self, given: Iterator[Candidate]) -> None: ...

    def best_cost(self) -> float: ...

    def grasps(
        self,
        travelling: CollisionChecker,
        start: np.ndarray,
        unplaceable: Callable[[Grasp], Sequence[str | None]] = ...,
    ) -> list[Grasp]: ...
