"""JSON Schema for the file formats, for completion in editors. `check` remains the judge."""

import inspect
import math
from typing import Any

from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.ports import Port
from grasptree.config.devices import DeviceConfig
from grasptree.config.docstrings import field_docstrings
from grasptree.config.schema import Section
from grasptree.config.settings.reference import settings_schema
from grasptree.files import Place
from grasptree.trees.catalogue import Catalogue

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_JSON_TYPES = {
    float: "number",
    int: "integer",
    bool: "boolean",
    str: "string",
    list: "array",
    dict: "object",
}
_NODE = {"$ref": "#/$defs/node"}
_ENTRY = {"type": "string", "pattern": r"^\$"}
_NAMES = {"type": "array", "items": {"type": "string"}}


def section_schema(model: type[Section]) -> dict[str, Any]:
    schema = _standard(model.model_json_schema())
    sections = [model, *Section.__subclasses__(), *DeviceConfig.__subclasses__()]
    for section in sections:
        described = schema if section is model else schema["$defs"].get(section.__name__)
        for name, text in _docstrings(section).items() if described else ():
            described["properties"][name]["description"] = text
    if "settings" in schema["properties"]:
        schema["properties"]["settings"] = settings_schema()
    schema["properties"] = {"version": {"const": 1}, **schema["properties"]}
    return {"$schema": _DIALECT, **schema, "required": ["version", *schema.get("required", [])]}


def tree_schema(catalogue: Catalogue) -> dict[str, Any]:
    found = ((name, catalogue.find(name, Place("the nodes"))) for name in catalogue.names)
    kinds = {name: kind for name, kind in found if kind is not None}
    bare = [name for name, kind in kinds.items() if not _required(kind) and not kind.CHILD_COUNT[0]]
    one_key = _mapping({name: _body(kind) for name, kind in kinds.items()}, [])
    tree = {"inputs": {"type": "object"}, "outputs": _NAMES, "root": _NODE}
    file = {
        "version": {"const": 1},
        "skills": _NAMES,
        **tree,
        "trees": {"type": "object", "additionalProperties": _mapping(tree, ["root"])},
    }
    node = {"anyOf": [{"enum": bare}, one_key | {"minProperties": 1, "maxProperties": 1}]}
    return {"$schema": _DIALECT, **_mapping(file, ["version", "root"]), "$defs": {"node": node}}


def _body(kind: type[Node]) -> dict[str, Any]:
    fewest, most = kind.CHILD_COUNT
    children = {"type": "array", "items": _NODE, "minItems": fewest}
    children |= {"maxItems": most} if math.isfinite(most) else {}
    keys: dict[str, Any] = {"name": {"type": "string"}}
    keys |= {name: _input(port) for name, port in kind.INPUT_SPECS.items()}
    keys |= {
        name: _ENTRY | {"description": port.description} for name, port in kind.OUTPUT_SPECS.items()
    }
    if most:
        keys |= {"children": children} | ({"child": _NODE} if most == 1 else {})
    forms = [_mapping(keys, _required(kind)) | {"additionalProperties": kind is Subtree}]
    if not _required(kind):
        forms.append(children if most else {"type": "null"})
    return {"description": inspect.cleandoc(kind.__doc__ or ""), "anyOf": forms}


def _input(port: Port) -> dict[str, Any]:
    if object in port.kinds:
        return {"description": port.description}
    bounds = {"minimum": port.minimum, "maximum": port.maximum}
    forms: list[dict[str, Any]] = [
        {"type": _JSON_TYPES[kind]}
        | ({"enum": list(port.choices)} if port.choices else {})
        | {key: bound for key, bound in bounds.items() if math.isfinite(bound)}
        for kind in port.kinds
        if kind in _JSON_TYPES
    ]
    return {"description": port.description, "anyOf": forms + [_ENTRY] * (not port.is_fixed)}


def _required(kind: type[Node]) -> list[str]:
    return [name for name, port in kind.INPUT_SPECS.items() if port.required]


def _mapping(properties: dict[str, Any], required: list[str]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }


def _docstrings(section: type[Section]) -> dict[str, str]:
    kinds = section.__mro__[: section.__mro__.index(Section)]
    return {name: text for kind in kinds for name, text in field_docstrings(kind).items()}


def _standard(schema: Any) -> Any:
    """Rename pydantic's own keys for a validated number's bounds to those of JSON Schema."""
    names = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum"}
    if isinstance(schema, dict):
        return {names.get(key, key): _standard(value) for key, value in schema.items()}
    return [_standard(item) for item in schema] if isinstance(schema, list) else schema
