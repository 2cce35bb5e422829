"""Collision checks of the arm, with its hand and what that holds."""

import itertools

import numpy as np

from grasptree.skills._motion import packed
from grasptree.skills._motion.arm import ArmKinematics
from grasptree.skills._motion.obstacles import Obstacles
from grasptree.skills._motion.spheres import moved

_OBSTACLE_NAMES = {
    packed.TABLE: "the table",
    packed.BOX: "a bin",
    packed.CLOUD: "something that the cameras saw",
}


class CollisionChecker:
    """Says what is within a margin of what, or None. The hand keeps one posture throughout."""

    def __init__(
        self,
        arm: ArmKinematics,
        obstacles: Obstacles,
        hand_in_palm: np.ndarray,
        held_in_palm: np.ndarray | None = None,
    ) -> None:
        self.arm, self.obstacles = arm, obstacles
        carried = {"hand": hand_in_palm, "held object": held_in_palm}
        groups = dict(zip(arm.link_names, arm.link_spheres, strict=True)) | {
            name: moved(arm.palm_in_last_link, spheres)
            for name, spheres in carried.items()
            if spheres is not None
        }
        self._names = list(groups)
        last_link = len(arm.link_names) - 1
        links = np.minimum(np.arange(len(groups)), last_link)
        pairs = [
            (a, b)
            for a, b in itertools.combinations(range(len(groups)), 2)
            if links[b] - links[a] > 1
        ]
        bounded = [np.vstack([_bound(spheres), spheres]) for spheres in groups.values()]
        starts = np.cumsum([0, *map(len, bounded)])
        self._robot = packed.Spheres(np.concatenate(bounded), starts, links, np.array(pairs))
        self._poses = arm.chain.poses(np.zeros(last_link))
        self._placed = self._robot.spheres.copy()

        # However the joints after it are turned, no sphere's centre is farther from each joint.
        reach = np.zeros(last_link + 1)
        for link, spheres in zip(links, groups.values(), strict=True):
            reach[link] = max(reach[link], np.linalg.norm(spheres[:, :3], axis=1).max())
        for link in range(last_link - 1, 0, -1):
            length = np.linalg.norm(arm.chain.compiled.fixed[link, :3, 3])
            reach[link] = max(reach[link], length + reach[link + 1])
        self._reach = reach[1:]

    def at(self, states: np.ndarray, margin: float) -> str | None:
        """The first collision in one state, or in rows of them."""
        kind, group, other = packed.loops().first_collision(
            self.arm.chain.compiled,
            self._robot,
            self.obstacles.compiled,
            np.ascontiguousarray(np.atleast_2d(states), dtype=float),
            margin,
            self._poses,
            self._placed,
        )
        if kind == packed.FREE:
            return None
        obstacle = _OBSTACLE_NAMES.get(kind) or f"the {self._names[other]}"
        return f"the {self._names[group]} would touch {obstacle}"

    def along(self, path: np.ndarray, margin: float) -> str | None:
        """The first collision on the straight joint-space lines between the rows of `path`.

        Between two checked states no sphere moves farther than the margin, so that half of it is
        kept everywhere, however thin an obstacle is.
        """
        for start, end in itertools.pairwise(path):
            steps = int(np.abs(end - start) @ self._reach / margin) + 1
            states = start + np.linspace(0, 1, steps + 1)[:, None] * (end - start)
            # A coarse pass finds most collisions early.
            collision = (steps > 32 and self.at(states[::-16], margin)) or self.at(states, margin)
            if collision:
                return collision
        return None


def _bound(spheres: np.ndarray) -> np.ndarray:
    centre = (spheres[:, :3].min(axis=0) + spheres[:, :3].max(axis=0)) / 2
    radius = (np.linalg.norm(spheres[:, :3] - centre, axis=1) + spheres[:, 3]).max()
    return np.append(centre, radius)
