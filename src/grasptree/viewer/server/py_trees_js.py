"""The state of a run as a snapshot for py_trees_js."""

from collections.abc import Mapping
from typing import Any

from grasptree.viewer.recording.messages import Data, as_object

_COLOURS = {"sequence": "#FFA500", "loop": "#FFA500", "selector": "#00FFFF", "parallel": "#FFFF00",
            "leaf": "#555555"}  # fmt: skip


def snapshot(state: Mapping[str, Data | None]) -> dict[str, Any]:
    def get(key: str) -> dict[str, Any]:
        return as_object(state.get(key)) or {}

    tick, behaviours, access = get("/tick"), {}, {}
    for node in get("/tree").get("nodes", ()):
        name, its = str(node["id"]), get(f"/node/{node['id']}")
        status = its.get("status", "INVALID")
        behaviours[name] = {
            "id": name,
            "name": node["name"],
            "status": status,
            "colour": _COLOURS.get(node["shape"], "#DDDDDD"),
            "children": [str(child) for child in node["children"]],
            "data": {"Class": node["type"], "Feedback": its.get("feedback", "")},
        }
        ports = [port for port in node["ports"] if port["key"]]
        access[name] = {p["key"]: "r" if p["direction"] == "in" else "w" for p in ports}
    entries = [get(key) for key, value in state.items() if value and key.startswith("/entry/")]
    return {
        "timestamp": get("/run").get("started", 0.0) + tick.get("time", 0.0),
        "changed": True,
        "visited_path": [str(node) for node in tick.get("visited", ())],
        "behaviours": behaviours,
        "blackboard": {"behaviours": access, "data": {e["key"]: e["value"] for e in entries}},
        "activity": [],
    }
