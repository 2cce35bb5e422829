"""A variant: one tree with its inputs, on one cell, under one set of conditions."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from grasptree.config.conditions import IDEAL
from grasptree.errors import InputError
from grasptree.formats.typed import as_typed


@dataclass(frozen=True)
class Variant:
    """A tree with its inputs, cell and sensor conditions, which `evaluate` runs on every scene."""

    tree: str | Path
    """A tree file, or the name of a shipped tree."""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    """The tree's inputs by name."""
    cell: str | Path = "sim"
    """A cell file, or the name of a shipped cell. Its arm and hand must not be real."""
    noise: float = 1.0
    """Factor on the noise of every simulated sensor."""
    camera_error: float = 0.0
    """Calibration error: each simulated camera's distance from its believed position, in metres."""
    name: str = ""
    """The label in results. By default, the settings that differ from the other variants'."""
    conditions: str = IDEAL
    """`real` for all of a real lab's errors, or parts of them, as in `depth` or `pose+delay`."""

    def to_json(self) -> dict[str, Any]:
        """The variant's fields other than `name`, as JSON data."""
        return {
            "tree": str(self.tree),
            "inputs": dict(self.inputs),
            "cell": str(self.cell),
            "noise": float(self.noise),
            "camera_error": float(self.camera_error),
            "conditions": self.conditions,
        }


def describe_variant(variant: Mapping[str, Any]) -> str:
    return ", ".join(_traits(variant).values())


def _traits(variant: Mapping[str, Any]) -> dict[str, str]:
    return {
        "tree": variant["tree"],
        "cell": f"on {variant['cell']}",
        **{f"${key}": f"{key}={as_typed(value)}" for key, value in variant["inputs"].items()},
        "noise": f"noise x{variant['noise']:g}",
        "camera_error": f"camera error {1000 * variant['camera_error']:g} mm",
        "conditions": f"conditions {variant.get('conditions', IDEAL)}",
    }


def names_of(variants: Sequence[Variant]) -> list[str]:
    traits = [_traits(variant.to_json()) for variant in variants]
    names = []
    for variant, own in zip(variants, traits, strict=True):
        differing = [text for key, text in own.items() if any(t.get(key) != text for t in traits)]
        names.append(variant.name or ", ".join(differing) or own["tree"])
        if names[-1] in names[:-1]:
            raise InputError(f"the variant {names[-1]!r} is given twice.")
    return names


def command_for(job: Mapping[str, Any], ending: str) -> str:
    """The shell command that reruns an episode, which had this ending, in the viewer."""
    words = ["grasptree", "run", _as_argument(job["tree"])]
    options = [
        ("--cell", job["cell"], "sim"),
        ("--scene", job["scene"], None),
        ("--meshes", job["mesh_folder"], None),
        ("--seed", job["seed"], None),
        *(("--set", f"{key}={as_typed(value)}", None) for key, value in job["inputs"].items()),
        *(("--skills", file, None) for file in job["skills"]),
        *(("--nodes", file, None) for file in job["nodes"]),
        ("--noise", job["noise"], 1),
        ("--camera-error", job["camera_error"], 0),
        ("--conditions", job["conditions"], IDEAL),
        ("--time-limit", job["time_limit"] if ending == "overtime" else None, None),
    ]
    for option, value, default in options:
        words += [] if value == default else [option, str(value)]
    return shlex.join([*words, "--view"])


def _as_argument(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path
