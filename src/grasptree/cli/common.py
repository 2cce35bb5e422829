"""What the commands share: options, exit statuses, and where output goes."""

import contextlib
import functools
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grasptree.copies import noting_inputs
from grasptree.errors import DeviceError, GrasptreeError, InputError
from grasptree.files import Place, printable
from grasptree.signals import Signals

if TYPE_CHECKING:
    from rich.console import Console

    from grasptree.trees.spec import Given

FAILED, BAD_INPUT, DEVICE_FAULT, INTERRUPTED = 1, 2, 3, 130

TreeArgument = Annotated[
    str,
    typer.Argument(
        metavar="TREE", help="A YAML file, FILE.xml or FILE.xml#ID, or a shipped tree's name."
    ),
]
CellOption = Annotated[
    str, typer.Option("--cell", metavar="CELL", help="A file, or the name of a shipped cell.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Give one of the tree's inputs."),
]
NodesOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--nodes",
        metavar="MODEL.xml",
        help="A BehaviorTree.CPP file of foreign nodes or of subtrees.",
    ),
]
SkillsOption = Annotated[
    list[Path] | None,
    typer.Option("--skills", metavar="FILE.py", help="A file of your own skills."),
]
MeshesOption = Annotated[
    Path | None,
    typer.Option("--meshes", metavar="FOLDER", help="Your own meshes, for generated scenes."),
]
ConditionsOption = Annotated[
    str, typer.Option(metavar="NAME", help="real: add a real lab's errors to a simulated cell.")
]
SeedOption = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
YesOption = Annotated[
    bool, typer.Option("--yes", "-y", help="Do not ask before real hardware moves.")
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON object, and nothing else.")
]


def reporting(command: Callable[..., int | None]) -> Callable[..., None]:
    """Wrap a command so that it prints its errors, and exits with the matching status."""

    @functools.wraps(command)
    def reported(**options: Any) -> None:
        try:
            with Signals(raise_at_once=True), noting_inputs():
                status = command(**options)
        except (GrasptreeError, KeyboardInterrupt) as error:
            status = status_of(error)
            complain(str(error) or "interrupted")
            if options.get("as_json"):
                print_json({"error": str(error) or "interrupted"})
        raise typer.Exit(status or 0)

    return reported


def status_of(error: BaseException) -> int:
    """The exit status of a command that ends with this error."""
    statuses = {InputError: BAD_INPUT, DeviceError: DEVICE_FAULT, KeyboardInterrupt: INTERRUPTED}
    return next((status for kind, status in statuses.items() if isinstance(error, kind)), FAILED)


def complain(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def print_json(data: Any, indent: int | None = None) -> None:
    print(json.dumps(data, indent=indent, default=str))


def console(stderr: bool = False) -> "Console":
    """A Rich console that prints text literally, with no markup."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def prints_to_stderr() -> contextlib.AbstractContextManager[Any]:
    """Keep what users' skills print out of the command's own output."""
    return contextlib.redirect_stdout(sys.stderr)


def parse_inputs(settings: list[str] | None) -> "dict[str, Given]":
    from grasptree.formats.typed import from_typed
    from grasptree.trees.spec import Given

    inputs = {}
    for setting in settings or []:
        place = Place(f"--set {setting}")
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise place.error("expected KEY=VALUE.")
        inputs[key] = Given(from_typed(text, str(place)), place)
    return inputs
