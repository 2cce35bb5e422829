"""One episode, in the process that runs it."""

import contextlib
import functools
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from grasptree.config.cell import load_cell
from grasptree.config.conditions import under_conditions
from grasptree.config.scene import Scene
from grasptree.devices.cell import Cell
from grasptree.devices.open import assemble, scene_for
from grasptree.devices.sim.scenes.ground import Ground, ground_for
from grasptree.devices.sim.scenes.names import Recipe
from grasptree.evaluation.causes import causes_of
from grasptree.evaluation.witness import Witness
from grasptree.files import Place
from grasptree.plugins import load_file, seed_global_generators
from grasptree.trees import Result, Tree
from grasptree.trees.loader import Loader
from grasptree.trees.overtime import check_time
from grasptree.trees.result import as_json
from grasptree.trees.spec import Problems
from grasptree.trees.tree import as_given, checked

Job = dict[str, Any]
"""Everything that determines an episode, as JSON data. `Plan.job` makes one."""


class Episode:
    """One run of a variant on a scene, as given to the `measure` function of `evaluate`.

    That function must call `run` once, and may inspect the cell and the tree before and after.
    `scene`, `seed` and `inputs` may be changed until `cell` or `tree` is first used.

    Attributes:
        seed: The seed of this run.
        inputs: The tree's inputs by name.
        options: The `options` that were given to `evaluate`.
        scene_name: The scene's name, or None if the cell is not simulated.
        scene: The description of the objects that the cell starts with.
    """

    def __init__(self, job: Job, tell: Callable[..., None]) -> None:
        self._job, self._tell = job, tell
        self._config = under_conditions(load_cell(job["cell"]), job["noise"], job["camera_error"])
        self._closing = contextlib.ExitStack()
        self._record: dict[str, Any] | None = None
        self.seed: int = job["seed"]
        self.inputs: dict[str, Any] = dict(job["inputs"])
        self.options: dict[str, Any] = job["options"]
        self.scene_name: str | None = job["scene"]
        self.scene: Scene
        if recipe := job["recipe"] and Recipe(*job["recipe"]):
            ground = ground_for(recipe, self._config)
            self.scene = _generated(recipe, ground, *job["meshes"]).model_copy(deep=True)
        else:
            self.scene = scene_for(self._config, job["scene"])
        tell(object_count=len(self.scene.objects))

    @functools.cached_property
    def cell(self) -> Cell:
        """The episode's cell, opened on first use and closed when the episode ends."""
        cell = self._closing.enter_context(
            assemble(self._config, self.scene, self.seed, conditions=self._job["conditions"])
        )
        # Nodes stay alive as long as their cell does, so the cell must not refer back to them.
        self._closing.callback(cell.clock.listeners.clear)
        self._closing.callback(vars(self).pop, "tree", None)
        return cell

    @functools.cached_property
    def tree(self) -> Tree:
        """The variant's tree, loaded with `inputs` on first use."""
        job, problems, inputs = self._job, Problems(), as_given(self.inputs)
        loader = Loader(problems, [*map(Path, job["nodes"])], [*map(Path, job["skills"])])
        spec = loader.load(job["tree"])
        return Tree(spec, checked(spec, problems, self._config, inputs), inputs)

    def run(self, on_tick: Callable[[], None] | None = None) -> Result:
        """Run the tree on the cell and return the result. The cell stays open afterwards.

        Args:
            on_tick: A function to call after every tick.
        """
        started, limit = time.perf_counter(), self._job["time_limit"]
        seed_global_generators(self.seed)
        witness = Witness(self.cell, lambda node: self._tell(node=node))

        def watch() -> None:
            witness.look()
            if on_tick:
                on_tick()
            check_time(self.cell, limit)

        result = self.tree.run_since(started, self.cell, watch)
        causes = causes_of(result, witness, self._job["goal"])
        self._record = result.to_json() | {
            "seed": self.seed,
            "inputs": as_json(self.inputs),
            "object_count": len(self.scene.objects),
            "felt": witness.felt,
            "felt_stiffness": witness.felt_stiffness,
            "causes": [witness.illustrated(cause) for cause in causes],
        }
        return result


def run_episode(job: Job, tell: Callable[..., None]) -> dict[str, Any]:
    """Run an episode and return its record. `tell` reports progress, in case this process dies."""
    episode = Episode(job, tell)
    with episode._closing:
        if not job["measure"]:
            episode.run()
            assert episode._record
            return episode._record
        file, name = job["measure"]
        place = Place(file)
        defined = {getattr(each, "__name__", None): each for each in load_file(Path(file), place)}
        measured = defined[name](episode)
    if episode._record is None:
        raise place.error(f"{name} must call the episode's run().")
    return episode._record | {"measured": json.loads(json.dumps(as_json(measured)))}


def picture_of_start(job: Job) -> str | None:
    """Render the initial scene, for an episode that crashed or hung before taking a picture."""
    episode = Episode(job, lambda **_news: None)
    with episode._closing:
        return Witness(episode.cell, lambda _node: None).picture()


@functools.lru_cache(maxsize=2)
def _generated(recipe: Recipe, ground: Ground, *meshes: str) -> Scene:
    """Generate a scene. It is cached, as variants run in turn and a pile takes a second to drop."""
    from grasptree.devices.sim.scenes.layouts import generate

    return generate(recipe, [*map(Path, meshes)], ground)
