"""The JSON Schema of each topic. Those named `foxglove.*` have the fields that Foxglove gives."""

from typing import Any

_NUMBER, _INTEGER = {"type": "number"}, {"type": "integer"}
_TEXT, _FLAG = {"type": "string"}, {"type": "boolean"}


def _object(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "properties": properties}


def _array(items: Any) -> dict[str, Any]:
    return {"type": "array", "items": items}


_TIME = _object(sec=_INTEGER, nsec=_INTEGER) | {"title": "time"}
_VECTOR = _object(x=_NUMBER, y=_NUMBER, z=_NUMBER)
_QUATERNION = _object(x=_NUMBER, y=_NUMBER, z=_NUMBER, w=_NUMBER)
_POSE = _object(position=_VECTOR, orientation=_QUATERNION)
_COLOUR = _object(r=_NUMBER, g=_NUMBER, b=_NUMBER, a=_NUMBER)
_SOLID = {"pose": _POSE, "size": _VECTOR, "color": _COLOUR}
_POINTS = {"pose": _POSE, "points": _array(_VECTOR), "color": _COLOUR, "colors": _array(_COLOUR),
           "indices": _array(_INTEGER)}  # fmt: skip
_ENTITY = _object(
    timestamp=_TIME,
    frame_id=_TEXT,
    id=_TEXT,
    lifetime=_TIME | {"title": "duration"},
    frame_locked=_FLAG,
    metadata=_array(_object(key=_TEXT, value=_TEXT)),
    arrows=_array(_object()),
    cubes=_array(_object(**_SOLID)),
    spheres=_array(_object(**_SOLID)),
    cylinders=_array(_object(**_SOLID, bottom_scale=_NUMBER, top_scale=_NUMBER)),
    lines=_array(_object(**_POINTS, type=_INTEGER, thickness=_NUMBER, scale_invariant=_FLAG)),
    triangles=_array(_object(**_POINTS)),
    texts=_array(
        _object(
            pose=_POSE,
            billboard=_FLAG,
            font_size=_NUMBER,
            scale_invariant=_FLAG,
            color=_COLOUR,
            text=_TEXT,
        )
    ),
    models=_array(_object()),
)
_CLOUD = _object(
    timestamp=_TIME,
    frame_id=_TEXT,
    pose=_POSE,
    point_stride=_INTEGER,
    fields=_array(_object(name=_TEXT, offset=_INTEGER, type=_INTEGER)),
    data=_TEXT | {"contentEncoding": "base64"},
)
_IMAGE = _object(
    timestamp=_TIME, frame_id=_TEXT, data=_TEXT | {"contentEncoding": "base64"}, format=_TEXT
)
_TRANSFORM = _object(
    timestamp=_TIME,
    parent_frame_id=_TEXT,
    child_frame_id=_TEXT,
    translation=_VECTOR,
    rotation=_QUATERNION,
)
_TRANSITION = _object(
    node=_INTEGER,
    status=_TEXT,
    feedback=_TEXT,
    started=_FLAG,
    compute=_NUMBER,
    reason=_TEXT,
    origin=_FLAG,
    answer=_FLAG,
    values=_object(),
)

# Foxglove allows one type per field, so nullable fields are left out.
_SCHEMAS = {
    "run": ("grasptree.Run", _object(version=_INTEGER, grasptree=_TEXT, started=_NUMBER,
                                     tree=_TEXT, cell=_TEXT, seed=_INTEGER)),
    "tree": ("grasptree.Tree", _object(nodes=_array(_object(id=_INTEGER, name=_TEXT, type=_TEXT,
                                                            children=_array(_INTEGER))))),
    "tick": ("grasptree.Tick", _object(time=_NUMBER, tick=_INTEGER, visited=_array(_INTEGER))),
    "transitions": ("grasptree.Transitions", _object(changes=_array(_TRANSITION))),
    "blackboard": ("grasptree.Blackboard", _object(changes=_array(_object(key=_TEXT, name=_TEXT)))),
    "objects": ("grasptree.Objects", _object(objects=_array(_object(number=_INTEGER,
                                                                    state=_array(_INTEGER))))),
    "grip": ("grasptree.Grip", _object(time=_NUMBER, force=_NUMBER, target=_NUMBER, limit=_NUMBER,
                                       load=_NUMBER, slipping=_FLAG)),
    "infrared": ("grasptree.Infrared", _object(time=_NUMBER, counts=_object())),
    "result": ("grasptree.Result", _object(status=_TEXT, reason=_TEXT, ending=_TEXT,
                                           cell_time=_NUMBER, disagreement=_TEXT)),
    "log": ("foxglove.Log", _object(timestamp=_TIME, level=_INTEGER, message=_TEXT, name=_TEXT,
                                    file=_TEXT, line=_INTEGER)),
    "joints": ("foxglove.JointStates", _object(timestamp=_TIME,
                                               joints=_array(_object(name=_TEXT,
                                                                     position=_NUMBER)))),
    "tf": ("foxglove.FrameTransforms", _object(transforms=_array(_TRANSFORM))),
    "scene": ("foxglove.SceneUpdate", _object(deletions=_array(_object(timestamp=_TIME,
                                                                       type=_INTEGER, id=_TEXT)),
                                              entities=_array(_ENTITY))),
    "cloud": ("foxglove.PointCloud", _CLOUD),
    "image": ("foxglove.CompressedImage", _IMAGE),
    "masks": ("foxglove.CompressedImage", _IMAGE),
    "touch": ("foxglove.PointCloud", _CLOUD),
}  # fmt: skip


def schema_of(topic: str) -> tuple[str, dict[str, Any]]:
    """Return a topic's schema name and schema, chosen by the first part of its path."""
    name, schema = _SCHEMAS[topic.split("/")[1]]
    return name, {"title": name, **schema}
