"""What the robot must keep clear of: the station, what was seen, and what was not."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from grasptree.config.areas import TABLE
from grasptree.config.layout import Layout, NamedSolid
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.perception.columns import columns_under
from grasptree.skills.perception.coverage import Coverage
from grasptree.skills.perception.view import View
from grasptree.skills.world.objects import TrackedObject, update
from grasptree.values import Box

_ITS_OWN = 0.012
"""Metres round a solid within which what was seen is that solid."""


class Surroundings:
    """The part of `World` that paths are checked against."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        """The areas and solids, with the obstacles that were added."""
        self.coverage = Coverage()
        self._objects: list[TrackedObject] = []
        self._clutter = np.zeros((0, 4))
        """Columns of whatever is not an object to take: mostly what lies in the bins."""
        self._glimpsed = np.zeros((0, 4))
        """Columns of all that was seen on the way to a look."""
        self._station = {TABLE, *(solid.name for solid in layout.solids)}
        self._permitted = Counter[str | TrackedObject]()
        self._columns: dict[TrackedObject, tuple[np.ndarray, Layout, np.ndarray]] = {}

    @property
    def objects(self) -> list[TrackedObject]:
        """Every object that is known: on the table, in the hand, in a bin, or missing."""
        return list(self._objects)

    @property
    def on_table(self) -> list[TrackedObject]:
        """The objects that could be picked up, wherever in the source they stand."""
        return [item for item in self._objects if item.on_table]

    @property
    def added(self) -> dict[str, Box]:
        """The obstacles that were added, by name."""
        return {s.name: s.box for s in self.layout.solids if s.name not in self._station}

    def obstacles(
        self, without: TrackedObject | Sequence[TrackedObject] | None = None
    ) -> Obstacles:
        """All that the robot must not touch, less some objects."""
        left_out = [*self._permitted, *(without if isinstance(without, Sequence) else [without])]
        items = [item for item in self.on_table if item not in left_out]
        columns = [self.columns_of(item) for item in items if not item.ignored]
        seen = np.concatenate([self._clutter, self._glimpsed, *columns])
        return self._among_solids(seen, self.coverage.solid)

    def fixed(self) -> Obstacles:
        """The table, the bins, the fixtures and the added obstacles alone."""
        return self._among_solids(None, None)

    def columns_of(self, item: TrackedObject) -> np.ndarray:
        """Its points, each with the height down to which it is solid; shape (n, 4)."""
        points, layout, columns = self._columns.get(item, (None, None, None))
        if columns is None or points is not item.points or layout is not self.layout:
            columns = columns_under(item.points, self.layout.boxes, item.view)
            kept = {key: each for key, each in self._columns.items() if key.on_table}
            self._columns = kept | {item: (item.points, self.layout, columns)}
        return columns

    def glimpse(self, view: View) -> None:
        """Keep clear of all that a view shows, until the next look tells the objects apart."""
        self._glimpsed = self._with_seen(self._glimpsed, view, view.on_table + view.elsewhere)

    def add_obstacle(self, name: str, box: Box) -> None:
        """Add a solid that paths avoid and the cameras pass over, or replace one of this name."""
        if name in self._station:
            raise TaskError(f"{name!r} is a part of the station: give the obstacle another name")
        if not (np.isfinite(box.pose).all() and np.isfinite(box.size).all() and box.size.min() > 0):
            raise TaskError("an obstacle needs a finite pose, and three sides longer than 0")
        added = NamedSolid(name, f"the obstacle {name!r}", box)
        self.layout = replace(self.layout, solids=[*self._solids_but(name), added])
        self._clutter = self._clutter[~box.contains(self._clutter[:, :3], _ITS_OWN)]
        for item in self.on_table:
            if box.contains(item.points, _ITS_OWN).all():
                self.forget(item)

    def forget(self, item: TrackedObject) -> None:
        self._objects.remove(item)
        update(item, missing=True)

    def obstacle(self, name: str) -> Box:
        """The box of an obstacle that was added. Raises `TaskError`."""
        added = self.added
        if name in self._station:
            raise TaskError(
                f"{name!r} is a part of the station, which only the cell's file changes"
            )
        if name not in added:
            raise TaskError(f"no obstacle {name!r} has been added. {suggest(name, added)}".strip())
        return added[name]

    def remove_obstacle(self, name: str) -> None:
        """Take away an obstacle that was added."""
        self.obstacle(name)
        self.layout = replace(self.layout, solids=self._solids_but(name))

    def ignore(self, item: TrackedObject, ignored: bool = True) -> None:
        """Make an object no obstacle, and none to choose or to count as left; or undo that."""
        update(item, ignored=ignored)

    @contextlib.contextmanager
    def allowing_contact(self, what: str | TrackedObject) -> Iterator[None]:
        """Meanwhile the hand and its load may touch an object, `"table"`, or a solid by name."""
        names = sorted({TABLE, *(solid.name for solid in self.layout.solids)})
        if isinstance(what, str) and what not in names:
            raise TaskError(
                f"there is no bin, fixture or obstacle {what!r}. {suggest(what, names)}"
            )
        self._permitted[what] += 1
        try:
            yield
        finally:
            self._permitted -= Counter([what])

    def _solids_but(self, name: str) -> list[NamedSolid]:
        return [solid for solid in self.layout.solids if solid.name != name]

    def _among_solids(self, seen: np.ndarray | None, unseen: np.ndarray | None) -> Obstacles:
        solids = sorted(self.layout.solids, key=lambda solid: solid.name in self._permitted)
        return Obstacles(
            [solid.box for solid in solids],
            seen,
            names=[solid.label for solid in solids],
            unseen=unseen,
            permitted=sum(solid.name in self._permitted for solid in solids),
            table_permitted=TABLE in self._permitted,
        )

    def _with_seen(
        self, columns: np.ndarray, view: View, clusters: Iterable[np.ndarray]
    ) -> np.ndarray:
        """The columns that a view hides, and those of its clusters."""
        seen, empty = view.test(columns[:, :3])
        new = (columns_under(cluster, self.layout.boxes, view) for cluster in clusters)
        return np.concatenate([columns[~seen & ~empty], *new])
