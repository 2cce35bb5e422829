"""`grasptree doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from grasptree.cli.common import DEVICE_FAULT, JsonOption, print_json, prints_to_stderr
from grasptree.cli.outputs import check_outputs, save
from grasptree.files import printable


def doctor(
    cell: Annotated[
        str, typer.Argument(metavar="CELL", help="A file, or the name of a shipped cell.")
    ],
    activate: Annotated[
        bool,
        typer.Option(
            "--activate", help="First activate a Robotiq gripper, which opens and shuts its jaws."
        ),
    ] = False,
    save_calibration: Annotated[
        Path | None,
        typer.Option(metavar="FILE.yaml", help="Write a UR's factory calibration to a new file."),
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Test each device of a cell, without moving anything.

    It says what each is, its rate, and what is wrong.

    Exit status: 0 all is well, 2 bad input, 3 a device has a problem.
    """
    from grasptree.config.cell import load_cell
    from grasptree.devices import doctor as devices

    with prints_to_stderr():
        config = load_cell(cell)
        check_outputs(save_calibration, force=False)
        if save_calibration:
            text = devices.read_calibration(config).encode()
            if status := save((save_calibration, lambda file: file.write(text))):
                return status
        if activate:
            devices.activate(config)
        findings = devices.examine(config)
    faulty = sum(bool(finding.problem) for finding in findings)
    if as_json:
        print_json({"ok": not faulty, "devices": [finding._asdict() for finding in findings]})
        return DEVICE_FAULT if faulty else 0
    width = max(len(finding.device) for finding in findings)
    for device, driver, identity, rate, problem, advice in findings:
        verdict, pace = "FAULT" if problem else "ok", f"{rate} Hz" if rate else ""
        print(
            printable(f"{verdict:5}  {device:{width}}  {driver:9}  {pace:>7}  {identity}".rstrip())
        )
        for line in filter(None, [problem, *advice]):
            print(printable(f"       {line.rstrip('.')}."))
    print(f"{len(findings) - faulty} of {len(findings)} devices work.")
    return DEVICE_FAULT if faulty else 0
