"""Naming colours, and parting objects by them."""

import itertools

import numpy as np
import pytest

from grasptree import Robot
from grasptree.config.palette import DEFAULT_PALETTE
from grasptree.config.schema import SHIPPED
from grasptree.devices import DepthImage
from grasptree.skills.perception.palette import main_colour, name_of
from grasptree.skills.world.objects import update
from grasptree.testing import Bench

RED, BLUE = [0.8, 0.1, 0.1], [0.1, 0.2, 0.8]
MOCK = (SHIPPED / "cells/mock.yaml").read_text()


def seen_by(bench):
    assert bench.run("root: Segment").reason == ""
    return sorted(
        Robot.of(bench.cell).world.on_table, key=lambda item: tuple(item.box.centre.round(2))
    )


@pytest.mark.parametrize("name", DEFAULT_PALETTE)
def test_a_colour_keeps_its_name_in_shade_noise_and_tint(name):
    random = np.random.default_rng(0)
    for _ in range(30):
        lit = 255 * np.multiply(DEFAULT_PALETTE[name], random.uniform(0.92, 1.08, 3))
        pixels = lit * random.uniform(0.35, 1, (120, 1)) + random.normal(0, 4, (120, 3))
        pixels[:20] = [200, 200, 190]  # The table, at its edges.
        assert name_of(main_colour(pixels.clip(0, 255)), DEFAULT_PALETTE) == name


def test_a_cells_palette_replaces_the_names_and_a_far_colour_has_none(write):
    with Bench(write("cell.yaml", MOCK + "palette: {ripe: [0.7, 0.2, 0.1]}")) as bench:
        bench.add_box([0.05] * 3, [0.4, 0], colour=RED)
        bench.add_box([0.05] * 3, [0.6, 0], colour=BLUE)
        red, blue = seen_by(bench)
    assert (red.colour_name, blue.colour_name) == ("ripe", None)
    assert blue.colour == pytest.approx(BLUE, abs=0.01)


def test_without_a_colour_camera_an_object_has_no_colour(bench):
    bench.add_box([0.05] * 3, [0.4, 0], colour=RED)
    for camera in bench.cell.cameras.values():
        camera.read = lambda read=camera.read: DepthImage(*read())
    assert [(item.colour, item.colour_name) for item in seen_by(bench)] == [(None, None)]


@pytest.mark.parametrize(
    ("first", "second", "yaw"),
    [("red", "blue", 0), ("green", "yellow", 0.6), ("red", "orange", 1.2), ("white", "black", 2)],
)
def test_two_flush_boxes_of_different_colours_are_two(write, first, second, yaw):
    places = np.array([0.5, 0]) + np.outer([0, 0.05], [np.cos(yaw), np.sin(yaw)])
    boxes = [
        {"name": name, "shape": "box", "size": [0.05, 0.06, 0.05], "colour": DEFAULT_PALETTE[name]}
        | {"position": place.tolist(), "rpy": [0, 0, yaw]}
        for name, place in zip((first, second), places, strict=True)
    ]
    with Bench("sim-parallel", scene=write("s.yaml", f"version: 1\nobjects: {boxes}")) as bench:
        found = {item.colour_name: item.box.centre[:2] for item in seen_by(bench)}
        assert len(Robot.of(bench.cell).world.objects) == 2
    assert np.array([found[first], found[second]]) == pytest.approx(places, abs=0.004)


def test_a_flush_wall_is_parted_into_its_blocks_which_know_what_lies_on_what(bench):
    for column, row in itertools.product(range(2), range(3)):
        place = [0.5 + 0.06 * column, 0, 0.025 + 0.05 * row]
        bench.add_box(
            [0.06, 0.06, 0.05], place, colour=list(DEFAULT_PALETTE.values())[3 * column + row]
        )
    found = {item.colour_name: item for item in seen_by(bench)}
    for tower in (("red", "orange", "yellow"), ("green", "blue", "purple")):
        assert [found[name].state.under for name in tower] == [
            0,
            *(found[n].number for n in tower[:2]),
        ]


@pytest.mark.parametrize(("band", "settings"), [(0.012, "{}"), (0.05, "{colour: {different: 2}}")])
def test_a_thin_band_cuts_nothing_nor_does_any_once_that_is_turned_off(write, band, settings):
    with Bench(write("cell.yaml", f"{MOCK}settings: {settings}")) as bench:
        bench.add_box([0.06, 0.06, 0.1], [0.5, 0], colour=RED)
        bench.add_box([0.0601, 0.0601, band], [0.5, 0, 0.1001 - band / 2], colour=BLUE)
        assert len(seen_by(bench)) == 1


@pytest.mark.parametrize("lost_its_floor", [False, True])
def test_blocks_that_the_robot_has_stacked_keep_their_own_points(bench, lost_its_floor):
    bench.add_box([0.05] * 3, [0.5, 0], colour=RED)
    bench.add_box([0.05] * 3, [0.5, 0, 0.075], colour=BLUE)
    lower, upper = seen_by(bench)
    update(lower, handled=True)
    update(upper, handled=True, floor=0.0 if lost_its_floor else upper.floor)
    for _ in range(3):
        bench.run("root: {Wait: {seconds: 0.1}}")
        assert seen_by(bench) == [lower, upper]
    assert (lower.top, upper.state.under) == (pytest.approx(0.05, abs=0.004), lower.number)
