"""Patches gathered into groups, which grow into objects."""

import numpy as np

from grasptree.skills.perception.patches import SAMPLES, Patches


class Groups:
    """At first each patch is a group. A group has the number of one of its patches."""

    def __init__(self, patches: Patches) -> None:
        self.patches = patches
        self.of_patch = np.arange(len(patches))
        self.sizes = patches.sizes.copy()
        """Each group's size in voxels; zero once it has been merged into another."""
        self.hollow = np.zeros(len(patches))
        """How many of each group's voxels are on the inside of a vessel."""
        self.members = list(np.arange(len(patches))[:, None])
        """The patches of each group, in order."""
        self._ahead = patches.ahead.copy()

    @property
    def is_vessel(self) -> np.ndarray:
        """A mask of the groups that are over a fifth hollow. A smaller hollow is only a dent."""
        return self.hollow > self.sizes / 5

    def join(self, kept: int, other: int) -> None:
        if kept != other:
            joining, self.members[other] = self.members[other], self.members[other][:0]
            self.of_patch[joining] = kept
            self.members[kept] = np.sort(np.concatenate([self.members[kept], joining]))
            self.sizes[kept] += self.sizes[other]
            self.sizes[other] = 0
            self.hollow[kept] += self.hollow[other]
            self._ahead[kept] |= self._ahead[other]

    def conflict(self, a: int, b: int) -> float:
        """Two groups' non-convexity: the larger fraction of one that is in front of the other."""
        return max(self._share_ahead(a, b), self._share_ahead(b, a))

    def conflicts(self, numbers: np.ndarray) -> np.ndarray:
        """The matrix of `conflict` between every pair of these groups."""
        counts = np.bitwise_count(self._ahead[numbers])
        shares = np.array([self.mean(row / SAMPLES)[numbers] for row in counts], ndmin=2)
        return np.maximum(shares, shares.T)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each group, the mean over its voxels of a value that is given for each patch."""
        sums = np.bincount(self.of_patch, values * self.patches.sizes, len(self.sizes))
        return sums / np.maximum(self.sizes, 1)

    def samples(self, group: int, count: int = 2 * SAMPLES) -> np.ndarray:
        """Points spread evenly over a group."""
        members = self.members[group]
        ends = np.append(0, self.patches.sizes[members].cumsum())
        places = (np.arange(count) + 0.5) / count * ends[-1]
        picked = np.interp(places, ends, SAMPLES * np.arange(len(ends))).astype(int)
        return self.patches.samples[members].reshape(-1, 3)[picked]

    def _share_ahead(self, behind: int, group: int) -> float:
        members = self.members[group]
        counts = np.bitwise_count(self._ahead[behind].take(members))
        return counts @ self.patches.sizes[members] / (SAMPLES * self.sizes[group])
