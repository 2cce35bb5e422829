"""Bounds on rates, which decide the exit status."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from grasptree.evaluation.rates import RATES
from grasptree.files import Place, suggest


class Threshold(NamedTuple):
    rate: str | None
    """The rate's name, or None for the campaign's headline rate."""
    bound: float


def parse_threshold(text: str) -> Threshold:
    """Parse a threshold such as `0.9`, `90%` or `dropped=0.01`."""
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


def judge(summary: dict[str, Any], thresholds: Sequence[Threshold]) -> Iterator[dict[str, Any]]:
    """Judge every variant against every threshold. A rate that was not measured fails.

    So does every rate of a campaign that was cut short, since the missing episodes might all fail.
    """
    is_cut_short = summary["episodes"] < summary["planned"]
    for threshold in thresholds:
        name = threshold.rate or summary["headline"]
        is_most = RATES[name].is_harm
        for variant in summary["variants"]:
            value = variant["rates"].get(name, {}).get("rate")
            excess = None if value is None else round(value - threshold.bound, 12)
            is_within = excess is not None and (excess <= 0 if is_most else excess >= 0)
            yield {
                "variant": variant["name"],
                "rate": name,
                "at_most" if is_most else "at_least": threshold.bound,
                "value": value,
                "cut_short": is_cut_short,
                "met": is_within and not is_cut_short,
            }


def describe_verdict(verdict: dict[str, Any]) -> str:
    side = "at_most" if "at_most" in verdict else "at_least"
    value = "not measured" if verdict["value"] is None else f"{verdict['value']:.1%}"
    bound = f"{side.replace('_', ' ')} {100 * verdict[side]:g}%"
    text = f"{verdict['variant']}: {verdict['rate']} is {value}, and must be {bound}"
    return (
        f"{text} over all episodes, but the campaign was cut short."
        if verdict["cut_short"]
        else f"{text}."
    )
