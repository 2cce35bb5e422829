"""The variants that the options of `grasptree evaluate` stand for."""

import itertools
from typing import TYPE_CHECKING

from grasptree.cli.common import parse_inputs
from grasptree.errors import InputError
from grasptree.files import Place

if TYPE_CHECKING:
    from grasptree.evaluation import Variant

_MOST_VARIANTS = 1000


def variants_of(
    trees: list[str],
    cells: list[str] | None,
    settings: list[str] | None,
    sweeps: list[str] | None,
    noise: list[str] | None,
    camera_error: list[str] | None,
    conditions: list[str] | None,
) -> "list[Variant]":
    """Every combination of the options. The first, the baseline, has each option's first value."""
    from grasptree.evaluation import Variant
    from grasptree.formats.yaml import parse_yaml

    values = {key: [given.value] for key, given in parse_inputs(settings).items()}
    for sweep in sweeps or []:
        place = Place(f"--sweep {sweep}")
        key, _, listed = (part.strip() for part in sweep.partition("="))
        if not (key and listed):
            raise place.error("expected KEY=A,B,...")
        if key in values:
            raise place.error("this input is given twice.")
        values[key] = parse_yaml(f"[{listed}]", str(place))
    noises, errors = _numbers("--noise", noise, 1), _numbers("--camera-error", camera_error, 0)
    every = itertools.product(
        trees, cells or ["sim"], noises, errors, _conditions(conditions), *values.values()
    )
    variants = [
        Variant(tree, dict(zip(values, inputs, strict=True)), cell, factor, error, conditions=lab)
        for tree, cell, factor, error, lab, *inputs in itertools.islice(every, _MOST_VARIANTS + 1)
    ]
    if len(variants) > _MOST_VARIANTS:
        raise InputError(f"there are more combinations than the limit of {_MOST_VARIANTS}.")
    return variants


def _conditions(texts: list[str] | None) -> list[str]:
    from grasptree.config.conditions import IDEAL, PARTS, REAL

    names = [name.strip().lower() for name in ",".join(texts or [IDEAL]).split(",")]
    spread = ([IDEAL, *PARTS, REAL] if name == "each" else [name] for name in names)
    return list(dict.fromkeys(itertools.chain.from_iterable(spread)))


def _numbers(option: str, texts: list[str] | None, default: float) -> list[float]:
    listed = ",".join(texts or [str(default)])
    try:
        return [float(text) for text in listed.split(",")]
    except ValueError:
        raise Place(f"{option} {listed}").error("expected numbers, between commas.") from None
