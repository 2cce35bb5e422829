"""`grasptree evaluate`."""

import contextlib
import hashlib
import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any

import typer

from grasptree.cli.common import (
    FAILED,
    INTERRUPTED,
    JsonOption,
    MeshesOption,
    NodesOption,
    SeedOption,
    SetOption,
    SkillsOption,
    TreeArgument,
    complain,
    prints_to_stderr,
)
from grasptree.cli.outputs import Write, check_outputs, save
from grasptree.cli.variants import variants_of
from grasptree.errors import GrasptreeError, InputError
from grasptree.signals import Signals

if TYPE_CHECKING:
    from grasptree.evaluation.journal import Journal
    from grasptree.evaluation.plan import Plan


def _option(name: str, metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, **more)


def evaluate(
    tree: TreeArgument,
    scenes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SCENE...",
            help="Files, folders of them, or generated scenes as KIND:FIRST-LAST, such as "
            "pile:0-199. The kinds are spaced, stacked, packed, pile, parts, small and meshes. "
            "A kind alone is its first 20 seeds. KIND@NAME lies in a bin or on a surface.",
        ),
    ] = None,
    cells: Annotated[
        list[str] | None, _option("--cell", "CELL", "By default sim. Repeat it to compare cells.")
    ] = None,
    meshes: MeshesOption = None,
    seed: SeedOption = 0,
    repeats: Annotated[int, _option("--repeats", "N", "Seeds to run on each scene.", min=1)] = 1,
    settings: SetOption = None,
    against: Annotated[
        list[str] | None, _option("--against", "TREE", "Compare another tree with the first.")
    ] = None,
    sweeps: Annotated[
        list[str] | None, _option("--sweep", "KEY=A,B,...", "Compare values of an input.")
    ] = None,
    noise: Annotated[
        list[str] | None, _option("--noise", "A,B,...", "Multiply the sensors' noise by each.")
    ] = None,
    camera_error: Annotated[
        list[str] | None,
        _option("--camera-error", "A,B,...", "Metres by which the cameras' calibration is off."),
    ] = None,
    conditions: Annotated[
        list[str] | None,
        _option(
            "--conditions",
            "A,B,...",
            "ideal, real, or parts of real such as depth+delay. `each` tries every part alone.",
        ),
    ] = None,
    goal: Annotated[
        str | None,
        _option(
            "--goal",
            "GOAL",
            "What passes: sorted, cleared, unharmed or success. The default suits the tree.",
        ),
    ] = None,
    thresholds: Annotated[
        list[str] | None,
        _option("--threshold", "[RATE=]SHARE", "Exit with 1 if this is missed, as in 0.95."),
    ] = None,
    jobs: Annotated[
        int | None, _option("--jobs", "N", "Processes. By default, one a core.", min=1, max=1024)
    ] = None,
    scheduler: Annotated[
        str | None, _option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None,
    include: Annotated[
        list[Path] | None, _option("--include", "PATH", "Other files that your skills read.")
    ] = None,
    timeout: Annotated[
        float, _option("--timeout", "SECONDS", "Wall time after which an episode has hung.")
    ] = 300,
    time_limit: Annotated[
        float, _option("--time-limit", "SECONDS", "Cell time after which an episode fails.")
    ] = 900,
    minutes: Annotated[
        float | None, _option("--minutes", "N", "Start no episode after this long.", min=0)
    ] = None,
    results: Annotated[
        Path | None,
        _option("--results", "FILE.jsonl", "Keep the episodes here, and skip those that it has."),
    ] = None,
    report: Annotated[Path | None, _option("--report", "OUT.html", "Write a report.")] = None,
    table: Annotated[Path | None, _option("--csv", "OUT.csv", "A row for each episode.")] = None,
    skills: SkillsOption = None,
    nodes: NodesOption = None,
    as_json: JsonOption = False,
) -> int:
    """Learn over many scenes how often a tree fails, and why.

    Results are kept as they arrive: after an interruption, the same command resumes.

    Exit status: 0 done, 1 a threshold was not met or an output could not be saved, 2 bad input,
    3 the cluster failed, 130 interrupted.
    """
    from grasptree.cli.figures import print_figures
    from grasptree.evaluation.campaign import Campaign
    from grasptree.evaluation.plan import Plan
    from grasptree.evaluation.thresholds import parse_threshold

    bounds = [parse_threshold(text) for text in thresholds or []]
    trees = [tree, *(against or [])]
    variants = variants_of(trees, cells, settings, sweeps, noise, camera_error, conditions)
    with prints_to_stderr(), contextlib.ExitStack() as closing:
        plan = Plan(
            variants,
            scenes or [],
            seed=seed,
            repeats=repeats,
            goal=goal,
            time_limit=time_limit,
            meshes=meshes,
            skills=skills or [],
            nodes=nodes or [],
            include=include or [],
        )
        closing.callback(plan.files.discard)
        check_outputs(report, table, in_place=results)
        journal, scratch = _journal_for(plan, results)
        campaign, status = Campaign(plan, journal, timeout, bounds), 0
        try:
            campaign.run(jobs, scheduler, minutes, progress=True)
        except KeyboardInterrupt:
            status = INTERRUPTED
        except GrasptreeError:
            if scratch and not campaign.results.summary["episodes"]:
                scratch.unlink(missing_ok=True)
            raise

    found = campaign.results
    with Signals() as signals, signals.cleaning_up("printing the result"):
        summary = found.summary
        if as_json:
            found.write_json(sys.stdout)
        print_figures(summary, stderr=as_json)
        print(end="", flush=True)
    unsaved = save((report, _as_text(found.write_report)), (table, _as_text(found.write_csv)))
    if summary["episodes"] < summary["planned"]:
        done = f"{summary['episodes']} of {summary['planned']} episodes"
        complain(f"Stopped after {done}. The same command resumes.")
    elif scratch and not unsaved:
        scratch.unlink(missing_ok=True)
    is_missed = any(not verdict["met"] for verdict in summary["thresholds"])
    return status or unsaved or FAILED * bool(is_missed or (results and journal.has_failed))


def _journal_for(plan: "Plan", results: Path | None) -> "tuple[Journal, Path | None]":
    """Return the journal, and its scratch file in the user's cache if there is no `--results`."""
    from grasptree.cache import cache_folder
    from grasptree.evaluation.journal import Journal

    if results:
        return Journal(results), None
    digest = hashlib.sha256()
    for slot in plan:
        digest.update(plan.key(slot).encode())
    try:
        scratch = cache_folder() / "unfinished" / f"{digest.hexdigest()[:24]}.jsonl"
        scratch.parent.mkdir(parents=True, exist_ok=True)
        return Journal(scratch), scratch
    except (OSError, RuntimeError, InputError) as error:
        complain(f"warning: without --results, this campaign cannot be resumed: {error}")
        return Journal(None), None


def _as_text(write: Callable[[IO[str]], None]) -> Write:
    def write_encoded(file: IO[bytes]) -> None:
        with io.TextIOWrapper(file, "utf-8", "replace", "") as text:
            write(text)

    return write_encoded
