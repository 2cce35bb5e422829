"""Generating the scene of a name."""

from pathlib import Path

from grasptree.config.cell import CellConfig
from grasptree.config.scene import Scene
from grasptree.devices.sim.scenes.ground import ground_for
from grasptree.devices.sim.scenes.names import first_and_seeds, meshes_in
from grasptree.files import Place


def generated_scene(name: str, meshes: Path | None, cell: CellConfig | None = None) -> Scene | None:
    """The one scene of a name such as `pile:7`, or None if that is meant as a file's.

    `cell` is needed for a name with an area, such as `pile@tote:7`.
    """
    if not (found := first_and_seeds(name)):
        return None
    recipe, seeds = found
    if len(seeds) > 1:
        raise Place(name).error(f"a run takes one scene, such as {recipe}.")
    from grasptree.devices.sim.scenes.layouts import generate

    return generate(recipe, recipe.choose(meshes_in(meshes)), ground_for(recipe, cell))
