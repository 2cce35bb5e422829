"""`check` warns where a stiffness class names a bin that the cell lacks."""

import pytest

from tests.helpers import command

OWN = """
    version: 1
    root:
      Sequence:
        - CloseHand
        - MeasureStiffness: {stiffness_class: $class}
        - Subtree: {tree: place, place: %s}
"""


def warnings_of(write, tree, *bins):
    positions = ", ".join(f"{name}: {{position: [{0.3 * i}, 0.6]}}" for i, name in enumerate(bins))
    camera = "{top: {driver: mock, position: [0.9, 0, 0.9], look_at: [0.4, 0, 0]}}"
    devices = f"arm: {{driver: mock}}\nhand: {{driver: mock}}\ncameras: {camera}"
    cell = write("cell.yaml", f"version: 1\n{devices}\nbins: {{{positions}}}")
    said = command("check", tree, "--cell", cell).stderr
    return [line for line in said.splitlines() if "no bin called" in line]


def test_sort_names_the_bins_that_are_missing(write):
    [warning] = warnings_of(write, "sort", "rigid", "out")
    assert "sort.yaml:" in warning
    assert warning.endswith("no bin called very_soft or soft. Add that to cell.yaml.")
    assert not warnings_of(write, "sort", "rigid", "soft", "very_soft")
    assert not warnings_of(write, "clear", "out")


@pytest.mark.parametrize(("place", "lines"), [("$class", ["own.yaml:6"]), ("out", [])])
def test_a_tree_is_warned_only_where_the_class_is_the_place(write, place, lines):
    found = warnings_of(write, write("own.yaml", OWN % place), "out")
    assert [line.partition(": ")[0] for line in found] == lines
