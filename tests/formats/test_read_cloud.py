import io
import json
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from grasptree.errors import InputError
from grasptree.skills import read_cloud, read_scan
from tests.helpers import refusal

lzf = pytest.importorskip("lzf")
POINTS = np.array([[0.5, -0.25, 1], [np.nan] * 3, [0, 0, 0], [0.125, 2, 0.75]] * 10, np.float32)


def records(order="<"):
    table = np.zeros(len(POINTS), [("label", "u1"), *((axis, f"{order}f4") for axis in "zxy")])
    table["x"], table["y"], table["z"] = POINTS.T
    return table


def rows():
    return "".join(" ".join(map(str, row)) + "\n" for row in records().tolist()).encode()


def pcd(encoding):
    header = (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS label z x y\nSIZE 1 4 4 4\nTYPE U F F F\nCOUNT 1 1 1 1\n"
        f"WIDTH 10\nHEIGHT 4\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS 40\nDATA {encoding}\n"
    )
    by_field = b"".join(records()[name].tobytes() for name in records().dtype.names)
    packed = lzf.compress(by_field)
    compressed = struct.pack("<II", len(packed), len(by_field)) + packed
    bodies = {"ascii": rows(), "binary": records().tobytes(), "binary_compressed": compressed}
    return header.encode() + bodies[encoding]


def ply(encoding):
    header = (
        f"ply\nformat {encoding} 1.0\ncomment made for a test\nelement vertex 40\n"
        "property uchar label\nproperty float z\nproperty float x\nproperty float32 y\n"
        "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    )
    binary = records(">" if "big" in encoding else "<").tobytes() + b"\3" + bytes(12)
    return header.encode() + (rows() + b"3 0 1 2\n" if encoding == "ascii" else binary)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def text(separator=" ", point="."):
    lines = (separator.join(str(value).replace(".", point) for value in row) for row in POINTS)
    return "\n".join(lines) + "\n"


FILES = {
    "table.npy": npy(POINTS),
    "organised.npy": npy(np.asfortranarray(POINTS.reshape(4, 10, 3), ">f8")),
    "rows.npy": npy(POINTS.T),
    "fields.npy": npy(records()),
    "text.pcd": pcd("ascii"),
    "binary.pcd": pcd("binary"),
    "compressed.pcd": pcd("binary_compressed"),
    "text.ply": ply("ascii"),
    "little.ply": ply("binary_little_endian"),
    "big.ply": ply("binary_big_endian"),
}


@pytest.mark.parametrize("name", FILES)
def test_every_encoding_gives_every_point_in_order(write, name):
    assert_array_equal(read_cloud(write(name.upper(), FILES[name])), POINTS)


@pytest.mark.parametrize("name", ["text.pcd", "text.ply"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" ", "\t").encode("utf-8-sig"),
        lambda text: (text.upper() + "\n\n").encode("utf-16"),
    ],
)
def test_a_text_cloud_reads_the_same_however_it_was_saved(write, name, save):
    assert_array_equal(read_cloud(write(name, save(FILES[name].decode()))), POINTS)


TEXTS = {
    "plain.xyz": text().encode(),
    "counted.pts": f"40\n{text()}".encode(),
    "named.txt": b"// label Z X Y\n" + rows(),
    "commas.csv": f"A scan\nx (m), y (m), z (m)\n{text(', ')},,\n".encode("utf-8-sig"),
    "decimal commas.csv": text(";", ",").replace("\n", "\r\n").encode("utf-16"),
    "errors.csv": text(",").replace("nan", "#N/A").encode(),
    "windows.xyz": text().replace("nan", "-1.#IND00").encode(),
    "remarks.csv": ("x,y,z,state\n" + text(",").replace("\n", ",checked\n")).encode(),
    "empty cells.csv": text(",").replace("nan", "").encode(),
}


@pytest.mark.parametrize("name", TEXTS)
def test_plain_text_gives_every_point_in_order(write, name):
    assert_array_equal(read_cloud(write(name, TEXTS[name])), POINTS)


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("a.xyz", b"0 0 1\n0 0 1\n0 0", "a.xyz:3: expected 3 numbers, not 2"),
        ("a.xyz", b"0 0 1\n0 o 1\n", "a.xyz:2: expected a number, not 'o'"),
        ("a.xyz", b"0 1\n", "a.xyz:1: expected x, y and z"),
        ("a.pts", b"3\n0 0 1\n", "it has 1 of 3 points"),
        ("a.npy", npy(np.array([{}])), "Python objects are never loaded"),
        ("a.npy", npy(np.zeros(7)), "not the shape (7,)"),
        ("a.npy", npy(POINTS).replace(b"(40, 3), }" + b" " * 8, b"(4000000000, 3), }"), "limit"),
        ("a.las", b"LASF", "must be a .pcd"),
    ],
    ids=range(8),
)
def test_broken_text_and_arrays_are_refused_with_the_cause(write, name, contents, message):
    assert message in refusal(read_cloud, write(name, contents))


def test_colours_are_read_and_normals_are_not_taken_for_them(write):
    packed = struct.unpack("<f", bytes([30, 20, 10, 0]))[0]
    header = "FIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F F\nPOINTS 1\nDATA ascii\n"
    for name, contents in ("a.xyz", "0 0 1 10 20 30"), ("a.pcd", f"{header}0 0 1 {packed}"):
        assert read_scan(write(name, contents)).colours.tolist() == [[10, 20, 30]]
    assert read_scan(write("a.xyz", "0 0 1 0 0.6 0.8")).colours is None


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_short_says_so(write, name):
    assert "cut short" in refusal(read_cloud, write(name, FILES[name][:-45]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"0.125", b"0,125", "a.pcd:15: expected a number, not '0,125', which has a decimal comma"),
        (b" 2.0\n", b"\n", "a.pcd:15: expected 4 numbers, not 3"),
        (b"POINTS 40", b"POINTS 41", "a.pcd:10: POINTS is 41, but WIDTH times HEIGHT is 40"),
        (b"POINTS 40", b"POINTS 99999999999", "a.pcd:10: 99999999999 is more than the limit"),
        (b"z x y", b"z u y", "the points have no x"),
        (b"SIZE 1 4 4 4", b"SIZE 1 4 4", "a.pcd:4: SIZE needs one value for each"),
        (b"DATA ascii", b"DATA asci", "a.pcd:11: unknown DATA 'asci'. Did you mean 'ascii'?"),
    ],
)
def test_a_broken_cloud_is_refused_with_its_line(write, old, new, message):
    assert message in refusal(read_cloud, write("a.pcd", pcd("ascii").replace(old, new)))


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@given(
    st.sampled_from([*FILES, *TEXTS]), st.integers(0, 400), st.integers(0, 9), st.binary(max_size=4)
)
def test_a_damaged_file_is_read_or_refused(write, name, at, removed, added):
    whole = (FILES | TEXTS)[name]
    try:
        points = read_cloud(write(name, whole[:at] + added + whole[at + removed :]))
    except InputError:
        return
    assert points.shape[1:] == (3,)


def test_millimetres_are_asked_about_and_never_misread(write):
    path = write("a.pcd", b"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 1\nDATA ascii\n10 20 800")
    assert "--unit 0.001" in refusal(read_cloud, path)
    assert_allclose(read_cloud(path, unit=0.001), [[0.01, 0.02, 0.8]])


def png(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


DEPTH = png(np.array([[1000, 0, 0], [0, 0, 2000]], np.uint16))


@pytest.mark.parametrize(
    "camera",
    [
        {"fx": 100, "fy": 200, "cx": 1, "cy": 0.5},
        {"camera": {"width": 3, "height": 2, "fx": 100, "fy": 200, "ppx": 1, "ppy": 0.5}},
        {"intrinsic_matrix": [100, 0, 0, 0, 200, 0, 1, 0.5, 1]},
        {"7": {"cam_K": [100, 0, 1, 0, 200, 0.5, 0, 0, 1], "depth_scale": 1.0}},
        None,
    ],
)
def test_a_depth_image_becomes_points_row_by_row(write, camera):
    write("intrinsics.json", json.dumps(camera, indent="\t"))
    points = read_cloud(write("a.png", DEPTH), intrinsics=None if camera else "100,200,1,0.5")
    assert_allclose(points, [[-0.01, -0.0025, 1], *[[0, 0, 0]] * 4, [0.02, 0.005, 2]])


@pytest.mark.parametrize(
    ("contents", "intrinsics", "cause"),
    [
        (DEPTH, None, "needs intrinsics"),
        (DEPTH, "1,2,3", "four numbers"),
        (DEPTH, "0,200,1,x", "must be pixels"),
        (DEPTH, "vga.json", "are for 640x480 pixels"),
        (DEPTH[:45], "9,9,1,1", "not a readable PNG"),
        (png(np.zeros((2, 3, 3), np.uint8)), "9,9,1,1", "16-bit grey"),
    ],
)
def test_a_depth_image_that_cannot_be_understood_is_refused(write, contents, intrinsics, cause):
    write("vga.json", '{"width": 640, "height": 480, "fx": 9, "fy": 9, "cx": 1, "cy": 1}')
    assert cause in refusal(read_cloud, write("a.png", contents), intrinsics=intrinsics)


def test_an_array_of_depths_is_in_millimetres_if_whole_and_else_in_metres(write):
    def depths(value):
        path = write("a.npy", npy(np.full((20, 30), value)))
        return read_cloud(path, intrinsics="50,50,15,10")[:, 2]

    assert_allclose([depths(np.uint16(800)), depths(0.8)], 0.8)
    assert "--unit 0.001" in refusal(depths, 800.0)


def test_a_colour_image_must_have_a_pixel_for_each_point(write):
    def colours(shape):
        image = write("rgb.png", png(np.full(shape, 7, np.uint8)))
        return read_scan(write("a.png", DEPTH), intrinsics="9,9,1,1", colour=image).colours

    assert colours((2, 3, 3)).tolist() == [[7, 7, 7]] * 6
    assert "rgb.png: its 2x3 pixels" in refusal(colours, (3, 2, 3))


def test_real_files_load_whole(reference):
    for path in (reference / "data/tabletop").glob("*/*.pcd"):
        announced = int(path.read_bytes().split(b"POINTS")[1].split()[0])
        assert read_cloud(path).shape == (announced, 3)


def test_a_real_cloud_and_its_depth_image_agree(reference):
    folder = reference / "data/tabletop"
    cloud = np.nan_to_num(read_cloud(folder / "mosd_pcd/learn3.pcd"))
    assert_allclose(read_cloud(folder / "mosd/learn03_depth.png"), cloud, atol=1e-5)


def test_a_word_in_the_first_row_is_blamed_on_that_row(write):
    path = write("a.csv", "x,y,z\nabout 0.1,0.2,0.3\n0.1,0.2,0.4\n")
    assert refusal(read_cloud, path).startswith("a.csv:2: expected a number, not 'about")
