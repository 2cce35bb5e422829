"""What is printed at the end of a run."""

from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from grasptree.cli.common import console
from grasptree.files import printable
from grasptree.trees import Result

_SEEN = {"colour_name": "Colour", "label": "Label"}


def print_summary(result: Result) -> None:
    out = console()
    if result.objects:
        seen = [key for key in _SEEN if any(key in item for item in result.objects)]
        names = [_SEEN[key] for key in seen]
        table = Table("Object", "Stiffness, N/m", "Class", "Bin", *names, box=box.SIMPLE_HEAD)
        table.columns[1].justify = "right"
        for item in result.objects:
            table.add_row(
                str(item["number"]),
                "" if item["stiffness"] is None else f"{item['stiffness']:.0f}",
                item["stiffness_class"] or "",
                Text(printable(item["bin"])) if item["bin"] else Text("none", "red"),
                *(Text(printable(item.get(key, ""))) for key in seen),
            )
        out.print(table)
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
    is_sorting = counts["sorted"] or bins <= DEFAULT_CLASSES.keys()
    by_class = f"{counts['sorted']} sorted by stiffness, " * bool(is_sorting)
    return (
        f"The referee saw {in_bins} of {len(objects)} in bins, {by_class}"
        f"{counts['dropped']} dropped, {counts['crushed']} crushed, and "
        f"{referee['collisions']} collisions." + (f" {also.capitalize()}." if also else "")
    )


def describe_disagreement(disagreement: str) -> str:
    return f"The referee disagrees with the tree: {disagreement}."
