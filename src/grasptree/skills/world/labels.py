"""Bringing objects up to date with what a detector has found."""

from collections.abc import Sequence
from dataclasses import replace

from grasptree.skills.perception.labelling import Piece
from grasptree.skills.world.objects import TrackedObject, update
from grasptree.skills.world.supports import see_supports
from grasptree.skills.world.world import World


def see_pieces(
    world: World, items: Sequence[TrackedObject], pieces: Sequence[Piece], detector: str
) -> dict[TrackedObject, Piece]:
    """Cut and join objects as `label_clouds` did their points. Returns the objects now named.

    An object's number goes to the piece that the same detector named before, or else the largest.
    """

    def claim(piece: Piece) -> tuple[bool, int]:
        before = items[piece.sources[0]].appearance
        label = piece.detection.label if piece.detection else None
        return label == (before.label if before.detector == detector else None), len(piece.points)

    owners: dict[TrackedObject, Piece] = {}
    for piece in sorted(pieces, key=claim, reverse=True):
        if (item := items[piece.sources[0]]) in owners:
            whole, item = item, world.add(piece.points)
            update(item, view=whole.view, failures=list(whole.failures), pushes=whole.pushes)
        update(item, points=piece.points)
        owners[item] = piece
    for item in items:
        if item not in owners:
            world.forget(item)
    see_supports(world.on_table)
    return {item: piece for item, piece in owners.items() if piece.detection}


def give_label(item: TrackedObject, label: str, score: float, detector: str) -> None:
    update(item, appearance=replace(item.appearance, label=label, score=score, detector=detector))
