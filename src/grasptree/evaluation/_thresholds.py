"""Bounds on rates, which decide the exit status."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from grasptree._files import Place, suggest
from grasptree.evaluation._rates import RATES


class Threshold(NamedTuple):
    rate: str | None
    """None for the campaign's headline."""
    bound: float


def parse_threshold(text: str) -> Threshold:
    """`0.9`, `90%` or `dropped=0.01`."""
    place = Place(f"--threshold {text}")
    rate, _, number = (part.strip() for part in text.lower().rpartition("="))
    if rate and rate not in RATES:
        raise place.error(f"no such rate. {suggest(rate, RATES)}")
    try:
        bound = float(number.removesuffix("%")) / (100 if number.endswith("%") else 1)
    except ValueError:
        bound = -1
    if not 0 <= bound <= 1:
        raise place.error("expected a share from 0 to 1, as in 0.9, 90% or dropped=0.01.")
    return Threshold(rate or None, bound)


def judge(summary: dict[str, Any], thresholds: list[Threshold]) -> Iterator[dict[str, Any]]:
    """Every variant is held to every threshold. A rate that was not measured misses it."""
    for threshold in thresholds:
        name = threshold.rate or summary["headline"]
        is_most = RATES[name].is_harm
        for variant in summary["variants"]:
            value = variant["rates"].get(name, {}).get("rate")
            excess = None if value is None else round(value - threshold.bound, 12)
            yield {
                "variant": variant["name"],
                "rate": name,
                "at_most" if is_most else "at_least": threshold.bound,
                "value": value,
                "met": excess is not None and (excess <= 0 if is_most else excess >= 0),
            }


def describe_verdict(verdict: dict[str, Any]) -> str:
    side = "at_most" if "at_most" in verdict else "at_least"
    value = "not measured" if verdict["value"] is None else f"{verdict['value']:.1%}"
    bound = f"{side.replace('_', ' ')} {100 * verdict[side]:g}%"
    return f"{verdict['variant']}: {verdict['rate']} is {value}, and must be {bound}."
