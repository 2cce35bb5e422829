"""The detectors and grasp proposers that a cell names: functions of the user's own."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from grasptree.config.schema import Number, Section
from grasptree.copies import note_inputs


class UserFunction(Section):
    function: str
    """`FILE.py:NAME`, beside the cell's file, or `MODULE:NAME`. It may be a class."""
    options: dict[str, Any] = {}
    """Keyword arguments for the function, or for making the class."""
    timeout: Number = Field(30.0, gt=0, le=3600)
    """Seconds of wall time for one call."""
    least_score: Number | None = None
    """Results with a lower score are left out."""

    @field_validator("function")
    @classmethod
    def _can_be_found(cls, function: str, info: ValidationInfo) -> str:
        source, _, name = function.rpartition(":")
        is_file = source.lower().endswith(".py")
        if not name.isidentifier() or not (is_file or re.fullmatch(r"\w+(\.\w+)*", source)):
            raise ValueError(f"should be FILE.py:NAME or MODULE:NAME, not {function!r}")
        if is_file:
            path = (info.context or {}).get("folder", Path()) / source
            if not path.is_file():
                raise ValueError(f"there is no file {path}")
            note_inputs(path)
        return function


def _as_section(given: Any) -> Any:
    return {"function": given} if isinstance(given, str) else given


NamedFunction = Annotated[
    UserFunction, BeforeValidator(_as_section, json_schema_input_type=UserFunction | str)
]
"""A `UserFunction`, or just the text of its `function`."""
