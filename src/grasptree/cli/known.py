"""`grasptree model` and `grasptree locate`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grasptree.cli.common import (
    FAILED,
    CellOption,
    JsonOption,
    SeedOption,
    print_json,
)
from grasptree.cli.outputs import check_outputs, save

if TYPE_CHECKING:
    from grasptree.skills.known.location import Location

IntrinsicsOption = Annotated[
    str | None,
    typer.Option(metavar="FX,FY,CX,CY", help="A depth image's intrinsics, or their file."),
]
UnitOption = Annotated[
    float | None, typer.Option(help="Metres in one unit of a view: 0.001 for millimetres.")
]
ModelUnitOption = Annotated[
    float | None, typer.Option(help="Metres in one unit of the model's mesh or full cloud.")
]


def model(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="SOURCE...",
            help="A mesh, a full cloud, a YAML list of posed views, or six clouds with --cube.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.npz", help="The model to write.")
    ],
    cube: Annotated[
        float | None,
        typer.Option(metavar="SIDE", help="The six cameras face each other across a cube."),
    ] = None,
    intrinsics: IntrinsicsOption = None,
    unit: UnitOption = None,
    model_unit: ModelUnitOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    as_json: JsonOption = False,
) -> int:
    """Build an object's model, for locate and the node Locate."""
    from grasptree.config.views import cube_of_views, load_views
    from grasptree.copies import note_inputs
    from grasptree.errors import InputError
    from grasptree.files import Place, printable
    from grasptree.skills.known.files import SUFFIX, load_model, model_of_views, save_model

    if output.suffix.lower() != SUFFIX:
        raise Place(str(output)).error(f"the name of a model must end in {SUFFIX}.")
    note_inputs(*sources)
    check_outputs(output, force=force)
    if len(sources) != (1 if cube is None else 6):
        raise InputError(
            "give one file, or six clouds and --cube SIDE. Other views go in a YAML file, such as "
            "{version: 1, views: [{cloud: a.pcd, position: [0.5, 0, 0.3], look_at: [0, 0, 0]}]}."
        )
    if cube is not None:
        if not 0.1 <= cube <= 10:
            raise InputError(f"--cube: expected a side from 0.1 to 10 m, not {cube}.")
        built = model_of_views(cube_of_views(sources, cube), intrinsics, unit)
    elif sources[0].suffix.lower() in (".yaml", ".yml", ".json"):
        built = model_of_views(load_views(sources[0]), intrinsics, unit)
    else:
        built = load_model(sources[0], unit=unit if model_unit is None else model_unit)
    check_outputs(output, force=force)  # Again, now that the sources' own files have been read.
    status = save((output, lambda file: save_model(built, file)))
    points, diameter = len(built.points), built.diameter
    if as_json:
        written = None if status else str(output)
        print_json({"model": written, "points": points, "diameter": round(diameter, 5)})
    else:
        outcome = "The model was not saved" if status else f"Wrote {printable(str(output))}"
        print(f"{outcome}: {points} points, {1000 * diameter:.0f} mm across.")
    return status


def locate(
    model: Annotated[
        str, typer.Argument(help="A file of 'grasptree model', a mesh, or a full cloud.")
    ],
    cloud: Annotated[
        Path, typer.Argument(help="A cloud or depth image of the object, or of a whole scene.")
    ],
    intrinsics: IntrinsicsOption = None,
    unit: UnitOption = None,
    model_unit: ModelUnitOption = None,
    cell: CellOption = "sim",
    least_score: Annotated[
        float, typer.Option(help="From 0 to 1: how well a pose must agree with the view.")
    ] = 0.7,
    tolerance: Annotated[
        float | None,
        typer.Option(help="The camera's error in metres. By default, a Kinect's at that range."),
    ] = None,
    least_angle: Annotated[
        float | None,
        typer.Option(help="Radians between the grasp points' normals. By default, friction's."),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="fpfh|pairs|open3d", help="What guesses the poses. By default, the first two."
        ),
    ] = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> int:
    """Find a known object, and where the cell's hand can grasp it. Status 1 means not found."""
    from grasptree.config.cell import load_cell
    from grasptree.config.settings.perception import LocateSettings
    from grasptree.formats.clouds.read import read_with_viewpoints
    from grasptree.skills.known.files import load_model
    from grasptree.skills.known.location import locate as find

    settings = LocateSettings(
        least_score=least_score,
        tolerance=tolerance,
        methods=tuple(map(str.lower, method or LocateSettings.methods)),
        least_angle=LocateSettings.least_angle if least_angle is None else least_angle,
    )
    hand = load_cell(cell).hand.robot
    (points, _), (eye, *_) = read_with_viewpoints(cloud, intrinsics, unit, None)
    from_the_eye = points - eye * points.any(axis=1, keepdims=True)  # Missing points stay zero.
    known = load_model(model, unit=model_unit)
    location = _moved(find(known, from_the_eye, settings, hand=hand, seed=seed), eye)
    if as_json:
        print_json(_as_json(location))
    else:
        print(_as_text(location))
    return 0 if location.found else FAILED


def _moved(location: "Location", shift: Any) -> "Location":
    from grasptree.geometry import pose

    if location.pose is None:
        return location
    grasp = location.grasp and replace(location.grasp, points=location.grasp.points + shift)
    return replace(location, pose=pose(shift) @ location.pose, grasp=grasp)


def _as_json(location: "Location") -> dict[str, Any]:
    pose, grasp = location.pose, location.grasp
    return {
        "found": location.found,
        "pose": None if pose is None else pose.round(9).tolist(),
        "score": round(location.score, 3),
        "graspable": location.graspable,
        "grasp_points": grasp.points.round(6).tolist() if grasp else [],
        "grasp_normals": grasp.normals.round(6).tolist() if grasp else [],
        "approach": grasp.approach.round(6).tolist() if grasp else None,
        "reason": location.reason,
    }


def _as_text(location: "Location") -> str:
    def rows(table: Any) -> list[str]:
        return ["".join(f"{number:9.4f}" for number in row) for row in table]

    if location.pose is None:
        return f"Not found: {location.reason}."
    lines = [f"Found, with a score of {location.score:.2f}. Model to cloud:", *rows(location.pose)]
    if grasp := location.grasp:
        lines += [f"Graspable, {1000 * grasp.width:.0f} mm wide, between:", *rows(grasp.points)]
    else:
        lines.append(f"Not graspable: {location.reason}.")
    return "\n".join(lines)
