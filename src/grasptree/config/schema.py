"""Validating a YAML file against a pydantic model, with messages that name the line."""

import math
import typing
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pydantic
from pydantic import BeforeValidator, Field, PrivateAttr, WrapValidator

from grasptree.config.degrees import check_angles
from grasptree.errors import InputError
from grasptree.files import Place, decode, suggest
from grasptree.formats.yaml import YamlList, YamlMap, describe, parse_yaml, read_yaml

SHIPPED = Path(__file__).parent
_MOST_PROBLEMS = 20


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {describe(value)}")
    return value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def metres(most: float) -> WrapValidator:
    """Refuses a length that is too large to be in metres. Put it after any other bounds."""

    def check(value: Any, validate: Callable[[Any], float]) -> float:
        try:
            length = float(value)
        except (TypeError, ValueError, OverflowError):
            length = 0.0  # `validate` says what is wrong with it.
        if most < abs(length) < math.inf and not isinstance(value, bool):
            cause = f"{length:g} is past the limit of {most:g} m. Lengths are in metres"
            raise ValueError(f"{cause}, not in millimetres or inches")
        return validate(value)

    return WrapValidator(check)


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Vector = Annotated[list[Number], Field(min_length=3, max_length=3)]
Point = Annotated[list[Annotated[Number, metres(10)]], Field(min_length=3, max_length=3)]
"""A place in the cell."""
AnyCase = BeforeValidator(_lower_case)


class Section(pydantic.BaseModel):
    """A mapping in a file. Unknown keys, NaN and infinity are refused."""

    model_config = pydantic.ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


class Document(Section):
    """A whole file. It remembers where it came from, for problems that are found later."""

    _source: Any = PrivateAttr(None)
    _name: str = PrivateAttr("")
    """What messages call one that no file holds."""

    def model_post_init(self, context: Any) -> None:
        self._source = context

    @property
    def folder(self) -> Path:
        return self._source["folder"] if self._source else Path()

    def place_of(self, *keys: str | int) -> Place:
        if self._source:
            return self._source["locate"](*keys)
        return Place(self._name or type(self).__name__)


class KeyProblem(ValueError):
    """Raised by a section's validator, to blame the line of one key inside it."""

    def __init__(self, cause: str, *keys: str | int) -> None:
        super().__init__(cause)
        self.keys = keys


SectionT = TypeVar("SectionT", bound=Section)


def without_version(data: Any, path: Path, kind: str) -> YamlMap:
    """The mapping in a file, once its version is known to be one that this release reads."""
    if not isinstance(data, YamlMap):
        cause = f"a {kind} is a mapping that starts with 'version: 1', not {describe(data)}."
        raise Place(str(path), getattr(data, "line", 1)).error(cause)
    if "version" not in data:
        raise Place(str(path), data.line).error(f"the {kind} has no version. Add 'version: 1'.")
    if data["version"] not in (1, "1") or data["version"] is True:
        cause = f"this release reads version 1 of a {kind}, not {describe(data['version'])}."
        raise Place(str(path), data.lines["version"]).error(cause)
    del data["version"]
    return data


def load(path: Path, model: type[SectionT], kind: str, contents: bytes | None = None) -> SectionT:
    """Read and validate a file, or else the `contents` that it is about to be given.

    Validators find its `folder` in their context, and `locate`.
    """
    source = str(path)
    data = read_yaml(path) if contents is None else parse_yaml(decode(contents, source), source)
    data = without_version(data, path, kind)
    check_angles(data, source)

    def locate(*keys: str | int) -> Place:
        return Place(str(path), _line_of(data, keys))

    context = {"folder": path.parent, "locate": locate, "packages": []}
    try:
        return model.model_validate(data, context=context)
    except pydantic.ValidationError as error:
        problems = [_explain(problem, data, model) for problem in error.errors()[:_MOST_PROBLEMS]]
        lines = [f"{path}:{line}: {cause}" for line, cause in sorted(problems)]
        raise InputError("\n".join(lines)) from None


def _explain(problem: Any, data: YamlMap, model: type[Section]) -> tuple[int, str]:
    keys, cause = explain_problem(problem, model)
    return _line_of(data, keys), cause


def explain_problem(problem: Any, model: type[Section]) -> tuple[tuple[Any, ...], str]:
    """The keys that lead to one of pydantic's errors, and its cause in plain words."""
    raised = problem.get("ctx", {}).get("error")
    keys = (*problem["loc"], *getattr(raised, "keys", ()))
    if problem["type"] == "extra_forbidden":
        cause = f"unknown key {keys[-1]!r}. {suggest(keys[-1], _keys_of(model, keys[:-1]))}"
    elif problem["type"] == "missing":
        cause = f"{_dotted(keys)} is missing."
    elif raised is not None:
        cause = f"{_dotted(keys)}: {raised}" + ("" if str(raised)[-1] in ".?" else ".")
    elif problem["type"] == "model_type":
        cause = f"{_dotted(keys)} should be a mapping, not {describe(problem['input'])}."
    elif problem["type"] in ("too_short", "too_long"):
        cause = f"{_dotted(keys)}: {problem['msg'].replace(' after validation', '').lower()}."
    else:
        expected = problem["msg"].split(", unable")[0].removeprefix("Input ")
        cause = f"{_dotted(keys)} {expected}, not {describe(problem['input'])}."
    return keys, cause


def _dotted(keys: Sequence[str | int]) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def _line_of(data: Any, keys: Sequence[Any]) -> int:
    line = data.line
    for key in keys:
        if not isinstance(data, YamlMap | YamlList) or key not in data.lines:
            break
        line, data = data.lines[key], data[key]
    return line


def _keys_of(model: type[Section], keys: Sequence[str | int]) -> list[str]:
    """The keys of the section that `keys` leads to, through any lists and mappings of them."""
    annotation: Any = model
    for key in keys:
        if isinstance(annotation, type) and issubclass(annotation, Section):
            annotation = annotation.model_fields[str(key)].annotation
            if type(None) in typing.get_args(annotation):
                annotation = typing.get_args(annotation)[0]
        else:
            annotation = typing.get_args(annotation)[-1]
    return list(annotation.model_fields)
