"""Searching among the grasps that one of the user's proposers offers."""

from collections.abc import Callable

from grasptree.config.cell import CellConfig
from grasptree.errors import TaskError
from grasptree.robot.effectors.end_effector import EndEffector
from grasptree.robot.effectors.hand_state import TOOL_IN_PINCH
from grasptree.robot.user_calls import UserCalls
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.proposals import checked_proposals, proposed_candidates
from grasptree.skills.grasping.search import Search
from grasptree.skills.world.objects import TrackedObject


class Proposers:
    """The grasp proposers of the cell file."""

    def __init__(self, config: CellConfig) -> None:
        self._calls, self._settings = UserCalls(config, "proposer"), config.settings.proposal

    def search(
        self,
        name: str,
        hand: EndEffector,
        item: TrackedObject,
        pinch: str | None,
        keep: Callable[[Candidate], bool] | None,
    ) -> Search:
        """As `hand.propose`, with a proposer's candidates. It blocks, so call it in `compute`."""
        proposals = self._calls.call(name, item.points.copy(), checked_proposals)
        pinches = hand.kinematics.pinches
        used = pinches[pinch or next(iter(pinches))]
        try:
            found = proposed_candidates(
                proposals, item.points, item.floor, used, TOOL_IN_PINCH, self._settings
            )
        except TaskError as cause:
            raise TaskError(f"the proposer {name!r} has no grasp of {item}: {cause}") from None
        search = hand.propose(item, pinch, keep)
        search.take_only(filter(keep, found))
        return search
