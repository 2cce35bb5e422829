"""The episodes of a campaign: every variant on every scene, all checked before any of them runs."""

import hashlib
import inspect
import itertools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from grasptree.config.cell import CellConfig, load_cell
from grasptree.config.conditions import parts_of, under_conditions
from grasptree.config.scene import default_scene, load_scene
from grasptree.devices.drivers import find_drivers
from grasptree.devices.sim.scenes.ground import ground_for
from grasptree.devices.sim.scenes.names import Recipe, files_in, first_and_seeds, meshes_in
from grasptree.errors import InputError
from grasptree.evaluation.causes import GOALS
from grasptree.evaluation.files import Files, code_digest, modules_beside
from grasptree.evaluation.variant import Variant, names_of
from grasptree.files import Place, suggest
from grasptree.formats.meshes import read_mesh
from grasptree.plugins import load_file
from grasptree.trees.loader import LIBRARY, Loader
from grasptree.trees.spec import Given, Problems, TreeSpec
from grasptree.trees.tree import checked

MAX_EPISODES = 1_000_000


@dataclass(frozen=True, slots=True)
class Case:
    """A scene. A cell that is not simulated has one case, with no name."""

    name: str | None
    suite: str
    recipe: Recipe | None = None
    files: frozenset[str] = frozenset()


class Slot(NamedTuple):
    """One episode of a plan."""

    case: int
    repeat: int
    variant: int


class Plan:
    def __init__(
        self,
        variants: Sequence[Variant],
        scenes: Sequence[str | Path],
        *,
        seed: int,
        repeats: int,
        goal: str | None,
        time_limit: float,
        meshes: Path | None,
        skills: Sequence[Path],
        nodes: Sequence[Path],
        include: Sequence[Path],
        measure: Callable[..., Any] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        if not variants or repeats < 1 or seed < 0 or not time_limit > 0:
            raise InputError("expected a variant, a seed from 0, and positive repeats and limits.")
        if goal is not None and goal.lower() not in GOALS:
            raise Place(f"--goal {goal}").error(f"no such goal. {suggest(goal, GOALS)}")
        self.variants, self.names, self.repeats = variants, names_of(variants), repeats
        self.files = Files()
        self._seed, self._mesh_folder, self._meshes = seed, meshes, meshes_in(meshes)
        self._skills, self._nodes = skills, nodes
        with self.files.gathering() as self._shared_files:
            measure_at = measure and _find(measure)
        self._shared_files |= self.files.add(_files_under(include))
        specs, cells, self._variant_files = zip(*map(self._check, variants), strict=True)
        modules = modules_beside(self.files)
        self._shared_files |= self.files.add(modules)

        self.simulated = all(cell.simulated for cell in cells)
        if not self.simulated and (scenes or meshes or any(cell.simulated for cell in cells)):
            other = next(v.cell for v, c in zip(variants, cells, strict=True) if not c.simulated)
            raise Place(str(other)).error(
                "only a simulated cell takes scenes, and this is not one."
            )
        self.goal = goal.lower() if goal else _usual_goal(specs) if self.simulated else "unharmed"
        self.cases = self._cases(scenes or ["meshes"] * bool(meshes), cells)
        self._common = {
            "goal": self.goal,
            "time_limit": time_limit,
            "skills": [*map(str, skills)],
            "nodes": [*map(str, nodes)],
            "measure": measure_at,
            "options": dict(options or {}),
            "modules": [*map(str, modules)],
        }

    def __len__(self) -> int:
        return len(self.cases) * self.repeats * len(self.variants)

    def __iter__(self) -> Iterator[Slot]:
        """Iterate by scene, then by repeat, then by variant."""
        counts = len(self.cases), self.repeats, len(self.variants)
        return itertools.starmap(Slot, itertools.product(*map(range, counts)))

    def interleaved(self) -> Iterator[Slot]:
        """Iterate round-robin, so suites and variants stay balanced if the run is cut short."""
        suites: dict[str, list[int]] = {}
        for index, case in enumerate(self.cases):
            suites.setdefault(case.suite, []).append(index)
        for repeat in range(self.repeats):
            for turn in itertools.chain.from_iterable(itertools.zip_longest(*suites.values())):
                if turn is not None:
                    yield from (Slot(turn, repeat, each) for each in range(len(self.variants)))

    def job(self, slot: Slot) -> dict[str, Any]:
        """Describe an episode. A generated scene's seed is added to the run's, to vary noise."""
        case = self.cases[slot.case]
        meshes = case.recipe.choose(self._meshes) if case.recipe else []
        return {
            **self._common,
            **self.variants[slot.variant].to_json(),
            "scene": case.name,
            "recipe": case.recipe,
            "meshes": [*map(str, meshes)],
            "mesh_folder": str(self._mesh_folder) if meshes else None,
            "seed": self._seed + slot.repeat + (case.recipe.seed if case.recipe else 0),
        }

    def files_of(self, slot: Slot) -> set[str]:
        return self._shared_files | self._variant_files[slot.variant] | self.cases[slot.case].files

    def key(self, slot: Slot) -> str:
        """A hash of all that determines an episode. Equal keys mean equal results."""
        job = self.job(slot) | {"modules": None}
        whole = json.dumps([code_digest(), job, self.files.digests(self.files_of(slot))])
        return hashlib.sha256(whole.encode()).hexdigest()[:24]

    def _check(self, variant: Variant) -> tuple[TreeSpec, CellConfig, set[str]]:
        with self.files.gathering() as files:
            problems, cell = Problems(), load_cell(variant.cell)
            drivers = find_drivers(cell)
            emulated = {slot.name for slot in drivers.setups if cell.emulate}
            for part in ("arm", "hand"):
                if getattr(cell, part).driver not in ("sim", "mock") and part not in emulated:
                    cause = f"episodes run unattended and side by side, so the {part} must be"
                    raise cell.place_of(part, "driver").error(f"{cause} simulated or a mock.")
            under_conditions(cell, variant.noise, variant.camera_error)
            parts_of(variant.conditions, cell)
            spec = Loader(problems, self._nodes, self._skills).load(variant.tree)
            inputs = {k: Given(v, Place(f"the input {k}")) for k, v in variant.inputs.items()}
            checked(spec, problems, cell, inputs)
        return spec, cell, files

    def _cases(self, scenes: Sequence[str | Path], cells: Sequence[CellConfig]) -> list[Case]:
        if not self.simulated:
            self._refuse_more_than(1)
            return [Case(None, "no scene")]
        cases: dict[str | None, Case] = {}
        for name in map(str, scenes or [default_scene(str(self.variants[0].tree))]):
            if generated := first_and_seeds(name):
                first, seeds = generated
                self._refuse_more_than(len(cases) + len(seeds))
                for cell in cells:
                    ground_for(first, cell)  # It raises if the cell lacks the scenes' area.
                found = [self._generated(Recipe(first.kind, seed, first.area)) for seed in seeds]
            else:
                found = [*map(self._written, _scene_files(name))]
            cases |= {case.name: case for case in found}
        self._refuse_more_than(len(cases))
        return list(cases.values())

    def _refuse_more_than(self, scenes: int) -> None:
        if (count := scenes * self.repeats * len(self.variants)) > MAX_EPISODES:
            raise InputError(f"{count:,} episodes are more than the limit of {MAX_EPISODES:,}.")

    def _generated(self, recipe: Recipe) -> Case:
        meshes = recipe.choose(self._meshes)
        for mesh in meshes:
            if mesh not in self.files:
                read_mesh(mesh)
        return Case(str(recipe), recipe.suite, recipe, frozenset(self.files.add(meshes)))

    def _written(self, name: str) -> Case:
        with self.files.gathering() as files:
            load_scene(name)
        suite = Path(name).absolute().parent.name if files else name
        return Case(name, suite, files=frozenset(files))


def _scene_files(name: str) -> list[str]:
    try:
        is_folder = bool(name) and Path(name).is_dir()
    except (OSError, ValueError):
        is_folder = False
    files = files_in(Path(name), (".yaml", ".yml")) if is_folder else [name]
    if not files:
        raise Place(name).error("this folder has no scenes. A folder of meshes follows --meshes.")
    return [*map(str, files)]


def _files_under(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        if not path.exists():
            raise Place(f"--include {path}").error("no such file or folder.")
        yield path
        yield from (file for file in path.rglob("*") if "__pycache__" not in file.parts)


def _find(measure: Callable[..., Any]) -> list[str]:
    """A function's file and name, by which a worker loads it."""
    file, name = inspect.getsourcefile(measure) or "measure", measure.__qualname__
    defined = load_file(Path(file), Place("measure"))
    if name not in (getattr(each, "__name__", None) for each in defined):
        raise Place(file).error(f"{name} must be a public function at the top of this file.")
    return [file, name]


def _usual_goal(trees: Sequence[TreeSpec]) -> str:
    if not any(map(_sorts, trees)):
        return "unharmed"
    return "cleared" if all(map(_takes_any_bin, trees)) else "sorted"


def _takes_any_bin(tree: TreeSpec) -> bool:
    """Whether it is `clear` or a copy of that, sorts by a rule, or runs such a tree."""
    subtrees = (node.subtree for node in tree.root.walk() if node.subtree)
    is_own = any(given.value == "first_bin" for given in tree.inputs.values())
    return (
        is_own
        or any(node.kind == "ChooseBin" for node in tree.root.walk())
        or tree.place.source == str(LIBRARY / "clear.yaml")
        or any(map(_takes_any_bin, subtrees))
    )


def _sorts(tree: TreeSpec) -> bool:
    return any(
        node.kind == "AllInBins" or (node.subtree is not None and _sorts(node.subtree))
        for node in tree.root.walk()
    )
