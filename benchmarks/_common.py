"""What the benchmarks share: where the reference data is, and how they report."""

import json
import os
import sys
from dataclasses import replace
from pathlib import Path


def reference(*parts):
    """A folder of the reference data, which is kept outside the project."""
    root = Path(os.environ.get("GRASPTREE_DATA", Path(__file__).resolve().parents[2] / "shared"))
    path = root.joinpath(*parts)
    if not path.exists():
        sys.exit(f"{path} is missing. Set GRASPTREE_DATA to the folder of the reference data.")
    return path


def report(figures, as_json):
    print(json.dumps(figures, indent=None if as_json else 2))


def scenes_of(suite):
    """What to give `evaluate` for a folder, generated scenes, or the name of a reference suite."""
    return suite if Path(suite).exists() or ":" in str(suite) else reference("scenes", suite)


def add_running_options(parser):
    """Those of the benchmarks that run episodes."""
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--conditions", help="real, or parts of it, for every variant")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--results", type=Path, help="a file that keeps episodes, to resume from")
    parser.add_argument("--json", action="store_true")


def run_episodes(arguments, variants, scenes, **more):
    """`evaluate`, with the options of `add_running_options`."""
    from grasptree.errors import GrasptreeError
    from grasptree.evaluation import Variant, evaluate

    if arguments.conditions:
        listed = variants if isinstance(variants, list | tuple) else [variants]
        listed = [each if isinstance(each, Variant) else Variant(each) for each in listed]
        variants = [replace(each, conditions=arguments.conditions) for each in listed]
    running = {key: getattr(arguments, key) for key in ("seed", "jobs", "results")}
    try:
        return evaluate(variants, scenes, progress=True, **running | more)
    except GrasptreeError as error:
        sys.exit(str(error))


def has_errors(arguments):
    """The options for `give_own_errors`."""
    return {"has_errors": arguments.conditions not in (None, "ideal")}


def give_own_errors(episode):
    """Under `--conditions`, add a file's number to the seed. Else all would share their errors."""
    if episode.options["has_errors"] and (number := Path(episode.scene_name).stem).isdigit():
        episode.seed += int(number)


def seeds_of(files, seed):
    """A seed for each scene file, by its name. With one seed, all would have the same errors."""
    return {str(file): own for own, file in enumerate(files, seed * len(files))}


def causes_in(episodes):
    """A line for each thing that went wrong."""
    return [
        f"{Path(episode['scene']).name} {cause['object'] or ''}".strip()
        + f": {cause['node']}: {cause['reason']}"
        for episode in episodes
        for cause in episode["causes"]
    ]
