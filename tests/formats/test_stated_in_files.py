"""What a cloud's or an image's files state is used, or named as unused."""

import io
import json
import struct
from pathlib import Path

import numpy as np
import pytest
from mcap_ros2.writer import Writer
from numpy.testing import assert_allclose
from PIL import Image

from grasptree.skills import read_cloud
from grasptree.values import Intrinsics
from tests.helpers import command, refusal

DEPTH = np.full((90, 120), 500, np.uint16)
DEPTH[30:60, 45:75] = 450
POINTS = Intrinsics(120, 90, 220, 230, 59.5, 44.5).rays * DEPTH.reshape(-1, 1) / 1000
K = [220, 0, 59.5, 0, 230, 44.5, 0, 0, 1]
BY_COLUMNS = np.reshape(K, (3, 3)).T.ravel().tolist()
PLAIN = {"fx": 220, "fy": 230, "cx": 59.5, "cy": 44.5}


def png(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


def table(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "per_millimetre"),
    [
        (json.dumps({"intrinsic_matrix": BY_COLUMNS, "depth_scale": 10000.0}), 10),
        (json.dumps({"intrinsic_matrix": K}), 1),
        (json.dumps({"cam_K": BY_COLUMNS, "depth_scale": 0.1}), 10),
        (json.dumps({**PLAIN, "depth_scale": 0.1}), 10),
        (json.dumps({"depth_scale": 0.00025, "depth": PLAIN, "color": {**PLAIN, "fx": 9}}), 4),
        (f"image_width: 120\ncamera_matrix: {{rows: 3, cols: 3, data: {K}}}", 1),
        (f"// By hand\nwidth: '120'\nd: [0, 0]\nk: {K}\n---\n", 1),
        (f"%YAML:1.0\n---\ncamera_matrix: !!opencv-matrix\n  dt: d\n  data: {K}", 1),
        (table(np.reshape(K, (3, 3)), " "), 1),
    ],
)
def test_intrinsics_are_read_as_their_tool_writes_them(write, text, per_millimetre):
    image = write("d.png", png(DEPTH * per_millimetre))
    assert_allclose(read_cloud(image, intrinsics=write("camera.yaml", text)), POINTS)


@pytest.mark.parametrize(
    ("stated", "unit", "message"),
    [
        ({"coeffs": [0.1, 0]}, None, "distortion is not used"),
        ({"depth_scale": 1e4}, 0.001, "unused"),
    ],
)
def test_what_is_not_used_of_intrinsics_is_named(write, stated, unit, message):
    write("d.json", json.dumps(PLAIN | stated))
    with pytest.warns(UserWarning, match=message):
        assert_allclose(read_cloud(write("d.png", png(DEPTH)), unit=unit), POINTS)


@pytest.mark.parametrize(
    "text",
    [
        table(DEPTH / 1000),
        table(DEPTH, " "),
        "Depth\n" + table(DEPTH / 1000, ";").replace(".", ","),
        table(DEPTH).replace("\n", ",\n"),
        table([["", *range(120)], *([index, *row] for index, row in enumerate(DEPTH))]),
    ],
    ids=range(5),
)
def test_a_table_of_depths_is_an_image(write, text):
    assert_allclose(read_cloud(write("d.csv", text), intrinsics="220,230,59.5,44.5"), POINTS)
    assert "a depth image needs intrinsics" in refusal(read_cloud, "d.csv")


def test_an_empty_cell_of_depth_is_a_missing_pixel(write):
    text = table(DEPTH).replace("450", "")
    points = read_cloud(write("d.csv", text), intrinsics="220,230,59.5,44.5")
    assert_allclose(points, POINTS * (DEPTH.reshape(-1, 1) == 500))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("//X,Y,Z,Signal strength", "0.1,0.2,0.3,9"),
        ("y,x,z\nmm,mm,mm", "200,100,300"),
        ("id,note,x,y,z", "7,,0.1,0.2,0.3"),
        ("x,y,z,note", "0.1,0.2,0.3,left  side"),
        ("x;y;z;taken", "0,1;0,2;0,3;2024-01-31 12:00"),
        ("//X Y Z Signal strength", "0.1 0.2 0.3 9"),
        ("Point ID;Point X;Point Y;Point Z;Normal X", "7;0,1;0,2;0,3;1"),
        ("scan line\tz [mm]\ty [mm]\tx [mm]", "7\t300\t200\t100"),
    ],
)
def test_a_heading_names_columns_and_their_unit(write, heading, row):
    assert_allclose(read_cloud(write("c.txt", f"{heading}\n{row}\n")), [[0.1, 0.2, 0.3]])


def pcd(points, viewpoint):
    header = "FIELDS x y z\nSIZE 8 8 8\nTYPE F F F\n"
    return (
        f"{header}VIEWPOINT {viewpoint}\nPOINTS {len(points)}\nDATA binary\n".encode()
        + points.tobytes()
    )


def ply(points, viewpoint):
    def doubles(*names):
        return "".join(f"property double {name}\n" for name in names)

    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{doubles(*'xyz')}"
    )
    header += f"element camera 1\n{doubles('view_px', 'view_py', 'view_pz')}end_header\n"
    return header.encode() + np.vstack([points, viewpoint]).tobytes()


IN_WORLD = POINTS * [1, -1, -1] + [0, 0, 1.25]


@pytest.mark.parametrize(
    ("name", "contents", "is_used"),
    [
        ("c.pcd", pcd(IN_WORLD, "0 0 1.25 0 1 0 0"), True),
        ("c.pcd", pcd(IN_WORLD, "0 0 1.25 1 0 0 0"), True),
        ("c.ply", ply(IN_WORLD, [0, 0, 1.25]), True),
        ("c.pcd", pcd(POINTS, "0.5 0 1.25 0 1 0 0"), False),
        ("c.pcd", pcd(POINTS, "0 0 1.25 1 0 0 0"), False),
    ],
    ids=range(5),
)
def test_a_files_viewpoint_finds_the_box(write, name, contents, is_used):
    result = command("segment", write(name, contents), "--json")
    [found] = json.loads(result.stdout)["objects"]
    assert_allclose(found["box"]["size"], [0.06, 0.06, 0.05], atol=0.01)
    assert ("viewpoint is unused" not in result.stderr) == is_used


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (IN_WORLD, "give --viewpoint"),
        (POINTS * 10, "were left out"),
        (POINTS / 1000, "Check its --unit"),
        (POINTS * 0, "every point is missing"),
        (np.random.default_rng(0).uniform(0, 1, (2, 3)), "no table was found"),
    ],
    ids=range(5),
)
def test_no_objects_comes_with_its_cause(write, points, cause):
    result = command("segment", write("c.pcd", pcd(points, "0 0 0 1 0 0 0")))
    assert result.exit_code == 1
    assert cause in result.stderr


def _part(name, fields):
    return f"\n{'=' * 80}\nMSG: {name}\n" + fields.replace(", ", "\n")


_MESSAGES = {
    "Image": "uint32 height, uint32 width, string encoding, uint8 is_bigendian, "
    "uint32 step, uint8[] data",
    "CompressedImage": "string format, uint8[] data",
    "CameraInfo": "uint32 height, uint32 width, float64[] d, float64[9] k, float64[12] p",
    "PointCloud2": "uint32 height, uint32 width, PointField[] fields, bool is_bigendian, "
    "uint32 point_step, uint32 row_step, uint8[] data",
}
_PARTS = _part("std_msgs/Header", "string frame_id") + _part(
    "sensor_msgs/PointField", "string name, uint32 offset, uint8 datatype"
)
SIZE = {"height": 90, "width": 120}
INFO = ("CameraInfo", {**SIZE, "d": [], "k": [*map(float, K)], "p": [0.0] * 12})


def bag(topics):
    file = io.BytesIO()
    writer = Writer(file)
    for topic, (kind, message) in topics.items():
        text = f"std_msgs/Header header, {_MESSAGES[kind]}".replace(", ", "\n") + _PARTS
        schema = writer.register_msgdef(f"sensor_msgs/msg/{kind}", text)
        writer.write_message(topic, schema, {"header": {"frame_id": "eye"}, **message})
    writer.finish()
    return file.getvalue()


def image(pixels, encoding):
    padded = np.pad(pixels, ((0, 0), (0, 2)))
    return "Image", {
        **SIZE,
        "encoding": encoding,
        "step": padded.strides[0],
        "data": padded.tobytes(),
    }


FIELDS = [{"name": axis, "offset": 8 * index, "datatype": 8} for index, axis in enumerate("xyz")]


@pytest.mark.parametrize(
    "message",
    [
        image(DEPTH, "16UC1"),
        image(np.float32(DEPTH / 1000), "32FC1"),
        (
            "CompressedImage",
            {"format": "16UC1; compressedDepth png", "data": bytes(12) + png(DEPTH)},
        ),
        (
            "CompressedImage",
            {
                "format": "32FC1; compressedDepth",
                "data": struct.pack("<iff", 0, 4500, -100) + png(np.uint16(4.5e6 // DEPTH - 100)),
            },
        ),
        (
            "PointCloud2",
            {
                **SIZE,
                "fields": FIELDS,
                "point_step": 24,
                "row_step": 2880,
                "data": POINTS.tobytes(),
            },
        ),
    ],
    ids=range(5),
)
def test_a_bag_gives_its_first_depth(write, message):
    colour = image(np.zeros((90, 360), np.uint8), "rgb8")
    topics = {"/a/color/image": colour, "/a/depth/image": message, "/a/depth/camera_info": INFO}
    write("run/run_0.mcap", bag(topics))
    assert_allclose(read_cloud("run"), POINTS, atol=1e-6)


def test_a_bag_of_two_cameras_needs_a_topic_and_a_cut_one_still_serves(write):
    topics = {f"/{name}/depth": image(DEPTH, "16UC1") for name in "ab"} | {"/b/camera_info": INFO}
    whole = Path(write("r.mcap", bag(topics))).read_bytes()
    assert "Choose, as in r.mcap#/a/depth" in refusal(read_cloud, "r.mcap")
    write("r.mcap", whole[:-100])
    assert_allclose(read_cloud("r.mcap#/b/depth"), POINTS)
    assert "not a readable ROS 2 bag" in refusal(read_cloud, write("r.mcap", whole[:40]))
