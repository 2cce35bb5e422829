"""`grasptree segment`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grasptree.cli._common import FAILED, JsonOption, SeedOption, console, print_json, replacing

if TYPE_CHECKING:
    from grasptree._values import Box


def segment(
    cloud: Annotated[Path, typer.Argument(help="A PCD or PLY file, or a 16-bit depth PNG.")],
    labels: Annotated[
        Path | None, typer.Option(metavar="OUT.npy", help="Write each point's object, or 0.")
    ] = None,
    picture: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Draw the objects and their boxes.")
    ] = None,
    intrinsics: Annotated[
        str | None,
        typer.Option(metavar="FX,FY,CX,CY", help="Of a depth image; or a JSON file that has them."),
    ] = None,
    unit: Annotated[
        float | None, typer.Option(help="Metres in one unit of the file: 0.001 for millimetres.")
    ] = None,
    max_range: Annotated[
        float, typer.Option(help="Leave out points farther away, in metres.")
    ] = 3.0,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> int:
    """Find the objects on a table in a camera's cloud. Exit status 1 means that there are none."""
    import numpy as np

    from grasptree import skills
    from grasptree._files import Place
    from grasptree.skills._perception.picture import draw

    for output in (labels, picture):
        if output and output.resolve() == cloud.resolve():
            raise Place(str(output)).error("this would replace the cloud itself.")
    settings = skills.SegmentSettings(max_range=max_range)
    points = skills.read_cloud(cloud, intrinsics=intrinsics, unit=unit)
    found = skills.segment(points, settings, seed=seed)
    if labels:
        with replacing(labels) as file:
            np.save(file, found.labels)
    if picture:
        with replacing(picture) as file:
            draw(points, found).save(file, "PNG")

    counts = np.bincount(found.labels).tolist()
    objects = [
        {
            "label": label,
            "points": counts[label],
            "box": _box(item.box),
            "parts": [*map(_box, item.parts)],
        }
        for label, item in enumerate(found.objects, 1)
    ]
    if as_json:
        table = None if found.table is None else found.table.round(6).tolist()
        print_json({"points": len(points), "table": table, "objects": objects})
    elif objects:
        _print_table(objects)
    else:
        print(f"No {'table' if found.table is None else 'objects'} within {max_range:g} m.")
    return 0 if objects else FAILED


def _box(box: "Box") -> dict[str, Any]:
    return {"pose": box.pose.round(5).tolist(), "size": box.size.round(5).tolist()}


def _print_table(objects: list[dict[str, Any]]) -> None:
    from rich.box import SIMPLE_HEAD
    from rich.table import Table

    table = Table("Object", "Points", "Centre, m", "Size, m", "Boxes", box=SIMPLE_HEAD)
    for item in objects:
        centre = " ".join(f"{row[3]:6.3f}" for row in item["box"]["pose"][:3])
        size = " x ".join(f"{length:.3f}" for length in item["box"]["size"])
        table.add_row(
            str(item["label"]), str(item["points"]), centre, size, str(len(item["parts"]))
        )
    console().print(table)
