"""The settings as a JSON Schema and as a page of the manual, from their own docstrings."""

import dataclasses
import inspect
import json
from typing import Any

from grasptree.config.docstrings import field_docstrings
from grasptree.config.settings import Settings
from grasptree.config.settings.changes import PLAUSIBLE

_TYPES = {str: "string", int: "integer", float: "number", tuple: "array"}
_INTRODUCTION = f"""# Settings

Made by `grasptree schema settings --markdown`. A cell changes any of these under `settings`,
and `open_cell(settings=...)` changes them further. A skill reads `robot.settings`. A number may
differ from its default by a factor of {PLAUSIBLE}. A port that a tree gives comes first.

```yaml
settings:
  planner: {{margin: 0.008}}
  closing: {{speed: 0.02}}
```
"""


def settings_schema() -> dict[str, Any]:
    sections = {}
    for key, section in vars(Settings()).items():
        texts = field_docstrings(type(section))
        properties = {
            name: {
                "type": _TYPES.get(type(default), ["number", "null"]),
                "default": default,
                "description": texts.get(name, ""),
            }
            for name, default in dataclasses.asdict(section).items()
        }
        sections[key] = _mapping(properties) | {"description": inspect.getdoc(section)}
    return _mapping(sections)


def settings_page() -> str:
    lines = [_INTRODUCTION]
    for key, section in settings_schema()["properties"].items():
        lines += [f"## `{key}`", "", section["description"], ""]
        lines += ["| Setting | Default | Meaning |", "|---|---|---|"]
        for name, field in section["properties"].items():
            default = field["default"]
            shown = f"{default:.4g}" if isinstance(default, float) else json.dumps(default)
            lines.append(f"| `{name}` | {shown} | {' '.join(field['description'].split())} |")
        lines.append("")
    return "\n".join(lines)


def _mapping(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": False}
