"""Reading objects' colours off the images that they were seen in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from grasptree.config.palette import DEFAULT_PALETTE
from grasptree.config.settings.perception import ColourSettings
from grasptree.skills.perception.palette import colours_at, main_colour, name_of
from grasptree.skills.perception.view import View
from grasptree.skills.world.objects import TrackedObject, update

_SAMPLES = 120


@dataclass(frozen=True)
class Palette:
    """A cell's named colours."""

    colours: Mapping[str, Sequence[float]] = field(default_factory=DEFAULT_PALETTE.copy)
    settings: ColourSettings = ColourSettings()

    def see(self, items: Sequence[TrackedObject], view: View) -> None:
        """Set the colour of the objects that a look has found. A hidden one keeps its own."""
        for item in (item for item in items if item.view is view):
            some = item.points[:: len(item.points) // _SAMPLES + 1]
            if colour := main_colour(colours_at(view.images, some)):
                name = name_of(colour, self.colours, self.settings)
                update(item, appearance=replace(item.appearance, colour=colour, colour_name=name))
