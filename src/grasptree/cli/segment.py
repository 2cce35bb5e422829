"""`grasptree segment`."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from grasptree.cli.common import (
    FAILED,
    JsonOption,
    SeedOption,
    complain,
    console,
    print_json,
)
from grasptree.cli.outputs import check_outputs, save
from grasptree.errors import InputError

if TYPE_CHECKING:
    from grasptree.values import Box


def segment(
    cloud: Annotated[
        Path,
        typer.Argument(
            help="A PCD, PLY, XYZ or NPY file, a depth PNG or CSV, or BAG.mcap[#TOPIC]."
        ),
    ],
    labels: Annotated[
        Path | None, typer.Option(metavar="OUT.npy", help="Write each point's object, or 0.")
    ] = None,
    picture: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Draw the objects and their boxes.")
    ] = None,
    intrinsics: Annotated[
        str | None,
        typer.Option(metavar="FX,FY,CX,CY", help="A depth image's intrinsics, or their file."),
    ] = None,
    unit: Annotated[
        float | None, typer.Option(help="Metres in one unit of the file: 0.001 for millimetres.")
    ] = None,
    max_range: Annotated[
        float, typer.Option(help="Leave out points farther away, in metres.")
    ] = 3.0,
    colour: Annotated[
        Path | None,
        typer.Option(
            "--colour",
            "--color",
            metavar="IMAGE",
            help="A PNG or JPEG with a pixel for each point.",
        ),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="convex|euclidean|open3d",
            help="Tell apart objects that touch, or only cluster by distance, as Ji et al. do:"
            " by our code, or by Open3D's.",
        ),
    ] = "convex",
    viewpoint: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y,Z", help="Where the camera was, in metres, if not as the file says."
        ),
    ] = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> int:
    """Find the objects on a table in a camera's cloud. Exit status 1 means that there are none."""
    import numpy as np

    from grasptree import skills
    from grasptree.formats.clouds.metres import typical_range
    from grasptree.formats.clouds.read import read_with_viewpoints
    from grasptree.skills import SegmentSettings
    from grasptree.skills.perception.emptiness import too_far, why_no_objects
    from grasptree.skills.perception.picture import draw

    settings = SegmentSettings(method=cast(Any, method.lower()), max_range=max_range)
    given = [] if viewpoint is None else [np.array(_position(viewpoint))]
    (points, colours), stated = read_with_viewpoints(cloud, intrinsics, unit, colour)
    check_outputs(labels, picture)
    eye, *others = given or stated
    seen_from = functools.partial(skills.segment, points, settings, seed=seed, colours=colours)
    found = seen_from(viewpoint=eye)
    if others and not found.objects and (second := seen_from(viewpoint=others[0])).objects:
        found, eye = second, others[0]
    if not given and len(stated) > 1 and not eye.any():
        complain(f"{cloud}: its viewpoint is unused, as the points are in the camera's own frame.")
    status = save(
        (labels, lambda file: np.save(file, found.labels)),
        (picture, lambda file: draw(points, found, colours, eye).save(file, "PNG")),
    )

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
    if not objects:
        complain(f"{cloud}: {why_no_objects(points, found.table, eye, settings)}")
    elif typical_range(points, eye) > max_range:
        complain(f"{cloud}: {too_far(settings)}")
    return status or (0 if objects else FAILED)


def _position(text: str) -> tuple[float, float, float]:
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--viewpoint: expected the three numbers X,Y,Z, not {text!r}.") from None
    return x, y, z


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
