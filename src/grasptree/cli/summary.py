"""What is printed at the end of a run."""

from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from grasptree.cli.common import console
from grasptree.files import printable
from grasptree.trees import Result

_COLUMNS = {
    "number": "Object",
    "stiffness": "Stiffness, N/m",
    "stiffness_class": "Class",
    "bin": "Bin",
    "colour_name": "Colour",
    "label": "Label",
}


def print_summary(result: Result) -> None:
    out = console()
    if result.objects:
        out.print(_table_of(result.objects))
    for name, value in result.outputs.items():
        shown = float(f"{value:.6g}") if isinstance(value, float) else value
        out.print(printable(f"{name}: {shown}"), soft_wrap=True)
    status = Text(result.status, "bold green" if result.status == "SUCCESS" else "bold red")
    times = f" after {result.cell_time:.1f} s on the cell's clock, in {result.wall_time:.1f} s."
    out.print(status + Text(times))
    if result.reason:
        out.print(printable(result.reason), soft_wrap=True)
    if result.referee:
        out.print(describe_verdict(result.referee), soft_wrap=True)
    if result.disagreement:
        out.print(Text(describe_disagreement(result.disagreement), "bold red"), soft_wrap=True)


def _table_of(objects: list[dict[str, Any]]) -> Table:
    """What the robot believes of each. A column is left out if nothing in it is known."""
    table = Table(box=box.SIMPLE_HEAD)
    keys = [k for k in _COLUMNS if k == "bin" or any(it.get(k) is not None for it in objects)]
    for key in keys:
        table.add_column(_COLUMNS[key], justify="right" if key == "stiffness" else "left")
    for item in objects:
        table.add_row(*(_cell_of(key, item.get(key)) for key in keys))
    return table


def _cell_of(key: str, value: Any) -> Text:
    if value is None:
        return Text("none", "red") if key == "bin" else Text()
    return Text(f"{value:.0f}" if key == "stiffness" else printable(str(value)))


def describe_verdict(referee: dict[str, Any]) -> str:
    """The referee's verdict in one line. An older recording lacks some of the fields."""
    from grasptree.config.classes import DEFAULT_CLASSES

    objects = referee["objects"]
    keys = "sorted", "dropped", "crushed", "toppled"
    counts = {key: sum(item.get(key, False) for item in objects) for key in keys}
    in_bins = sum(item["bin"] is not None for item in objects)
    more = {
        "toppled": counts["toppled"],
        "bumps": referee.get("bumps"),
        "empty grasps": referee.get("empty_grasps"),
    }
    also = ", ".join(f"{what}: {count}" for what, count in more.items() if count)
    bins = {item["bin"] for item in objects} - {None}
    is_sorting = counts["sorted"] or (bins and bins <= DEFAULT_CLASSES.keys())
    by_class = f"{counts['sorted']} sorted by stiffness, " * bool(is_sorting)
    return (
        f"The referee saw {in_bins} of {len(objects)} in bins, {by_class}"
        f"{counts['dropped']} dropped, {counts['crushed']} crushed, and "
        f"{referee['collisions']} collisions." + (f" {also.capitalize()}." if also else "")
    )


def describe_disagreement(disagreement: str) -> str:
    return f"The referee disagrees with the tree: {disagreement}."
