"""`clear` through the real drivers of the example cells, with emulators behind them."""

import argparse
import tempfile

from _common import add_running_options, report, run_episodes, scenes_of
from _examples import emulated
from clearing import measure, summarise

from grasptree.evaluation import Variant

SUITES = {"ur5e-robotiq": "parts", "so101-usb": "small"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="*", default=[*SUITES], help=", ".join(SUITES))
    parser.add_argument("--suite", help="a reference suite, a folder, or generated scenes")
    add_running_options(parser)
    arguments, figures = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as folder:
        for cell in arguments.cells:
            variant = Variant("clear", cell=emulated(cell, folder))
            scenes = scenes_of(arguments.suite or SUITES.get(cell, "parts"))
            results = run_episodes(arguments, variant, scenes, measure=measure, goal="cleared")
            figures[cell] = summarise(results)
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
