"""Generating the scene of a name."""

from pathlib import Path

from grasptree.config.scene import Scene
from grasptree.devices.sim.scenes.names import Recipe, kind_and_seeds, meshes_in
from grasptree.files import Place


def generated_scene(name: str, meshes: Path | None) -> Scene | None:
    """The one scene of a name such as `pile:7`, or None if that is meant as a file's."""
    if not (found := kind_and_seeds(name)):
        return None
    if len(found[1]) > 1:
        raise Place(name).error(f"a run takes one scene, such as {found[0]}:{found[1][0]}.")
    from grasptree.devices.sim.scenes.layouts import generate

    recipe = Recipe(found[0], found[1][0])
    return generate(recipe, recipe.choose(meshes_in(meshes)))
