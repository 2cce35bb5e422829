"""One episode, in the process that runs it."""

import contextlib
import dataclasses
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
from grasptree.devices.sim.scenes.names import Recipe
from grasptree.evaluation.causes import causes_of
from grasptree.evaluation.witness import Witness
from grasptree.files import Place
from grasptree.plugins import load_file, seed_global_generators
from grasptree.trees import Result, Tree
from grasptree.trees.loader import Loader
from grasptree.trees.result import _plain
from grasptree.trees.spec import Problems
from grasptree.trees.tree import as_given, checked

Job = dict[str, Any]
"""All that decides an episode, as JSON. `Plan.job` makes one."""


class _Overtime(Exception):
    pass


class Episode:
    """What a `measure` function is given. It calls `run` once, and may look at anything.

    `scene`, `seed` and `inputs` may be changed until `cell` or `tree` is first used.
    """

    def __init__(self, job: Job, tell: Callable[..., None]) -> None:
        self._job, self._tell = job, tell
        self._config = under_conditions(load_cell(job["cell"]), job["noise"], job["camera_error"])
        self._closing = contextlib.ExitStack()
        self._record: dict[str, Any] | None = None
        self.seed: int = job["seed"]
        self.inputs: dict[str, Any] = dict(job["inputs"])
        self.options: dict[str, Any] = job["options"]
        """The `options` that were given to `evaluate`."""
        self.scene_name: str | None = job["scene"]
        self.scene: Scene = (
            _generated(Recipe(*job["recipe"]), *job["meshes"]).model_copy(deep=True)
            if job["recipe"]
            else scene_for(self._config, job["scene"])
        )
        tell(object_count=len(self.scene.objects))

    @functools.cached_property
    def cell(self) -> Cell:
        cell = self._closing.enter_context(assemble(self._config, self.scene, self.seed))
        # A tree's nodes are kept for as long as it lives, so their cell must not lead back to it.
        self._closing.callback(cell.clock.listeners.clear)
        self._closing.callback(vars(self).pop, "tree", None)
        return cell

    @functools.cached_property
    def tree(self) -> Tree:
        job, problems, inputs = self._job, Problems(), as_given(self.inputs)
        loader = Loader(problems, [*map(Path, job["nodes"])], [*map(Path, job["skills"])])
        spec = loader.load(job["tree"])
        return Tree(spec, checked(spec, problems, self._config, inputs), inputs)

    def run(self, on_tick: Callable[[], None] | None = None) -> Result:
        """Run the tree on the cell, which stays open afterwards."""
        started, limit = time.perf_counter(), self._job["time_limit"]
        seed_global_generators(self.seed)
        witness = Witness(self.cell, lambda node: self._tell(node=node))

        def watch() -> None:
            witness.look()
            if on_tick:
                on_tick()
            if self.cell.time > limit:
                raise _Overtime(witness.node)

        result = self.tree._run(self.cell, watch, started)
        if isinstance(result.error, _Overtime):
            reason = f"{result.error}: still running after {limit:g} s on the cell's clock"
            result = dataclasses.replace(result, ending="overtime", reason=reason)
        causes = causes_of(result, witness, self._job["goal"])
        self._record = result.to_json() | {
            "seed": self.seed,
            "inputs": _plain(self.inputs),
            "object_count": len(self.scene.objects),
            "felt": witness.felt,
            "felt_stiffness": witness.felt_stiffness,
            "causes": [witness.illustrated(cause) for cause in causes],
        }
        return result


def run_episode(job: Job, tell: Callable[..., None]) -> dict[str, Any]:
    """The episode's record. `tell` hears what would be known of it if this process died."""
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
    return episode._record | {"measured": json.loads(json.dumps(_plain(measured)))}


def picture_of_start(job: Job) -> str | None:
    """For an episode that left no picture of its own."""
    episode = Episode(job, lambda **_news: None)
    with episode._closing:
        return Witness(episode.cell, lambda _node: None).picture()


@functools.lru_cache(maxsize=2)
def _generated(recipe: Recipe, *meshes: str) -> Scene:
    """The variants of a scene come one after another, and a pile takes a second to drop."""
    from grasptree.devices.sim.scenes.layouts import generate

    return generate(recipe, [*map(Path, meshes)])
