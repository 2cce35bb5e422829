"""The figures of a campaign, worked out in one pass over its episodes."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from grasptree.config.conditions import IDEAL, PARTS
from grasptree.evaluation import statistics as _statistics
from grasptree.evaluation.causes import split_reason
from grasptree.evaluation.plan import Plan, Slot
from grasptree.evaluation.rates import COUNTS, OBJECT_GOALS, RATES, counts_of

_NUMBER = re.compile(r"(?<![\w:.])\d+(?:\.\d+)?")


def kind_of(node: str, reason: str) -> tuple[str, str]:
    """A key that groups failures which differ only in their numbers, other than line numbers."""
    return node, _NUMBER.sub("#", reason)


def summarise(plan: Plan, episodes: Iterable[tuple[Slot, dict[str, Any]]]) -> dict[str, Any]:
    counts = np.zeros((len(plan.variants), len(plan.cases), plan.repeats, len(COUNTS)))
    confusion: list[Counter[tuple[str, str]]] = [Counter() for _ in plan.variants]
    failures, setbacks = _Groups(), _Groups()
    for slot, episode in episodes:
        counts[slot.variant, slot.case, slot.repeat] = list(counts_of(episode).values())
        name, objects = plan.names[slot.variant], episode.get("referee", {}).get("objects", [])
        for item, felt in zip(objects, episode["felt"], strict=True):
            if felt:
                confusion[slot.variant][item["true_class"], felt] += 1
        for cause in episode["causes"]:
            failures.add(cause["node"], cause["reason"], name)
        for item in episode["objects"]:
            for failure in item["failures"] if item["bin"] else ():
                setbacks.add(*split_reason(failure, "the tree"), name)

    suites = np.array([case.suite for case in plan.cases])
    variants = [
        {"name": name, **variant.to_json(), **_figures(own, plan.goal)}
        | {
            "suites": {
                s: _figures(own[suites == s], plan.goal) for s in dict.fromkeys(suites.tolist())
            }
        }
        | {"confusion": _matrix(pairs)}
        for name, variant, own, pairs in zip(
            plan.names, plan.variants, counts, confusion, strict=True
        )
    ]
    headline = plan.goal if plan.goal in OBJECT_GOALS else "passed"
    comparisons = _comparisons(counts, plan.names, headline)
    return {
        "planned": len(plan),
        "goal": plan.goal,
        "headline": headline,
        **_figures(counts.sum(axis=0), plan.goal),
        "variants": variants,
        "comparisons": comparisons,
        "costs": _costs(plan, comparisons),
        "failures": failures.ranked(),
        "setbacks": setbacks.ranked(),
    }


def _by_scene(counts: np.ndarray) -> dict[str, np.ndarray]:
    """Total an array of shape (scenes, repeats, counts) by scene, omitting scenes not yet run.

    With a single scene, each of its repeats is a sampling unit instead.
    """
    sums = counts[0] if len(counts) == 1 else counts.sum(axis=1)
    return dict(zip(COUNTS, sums[sums[:, COUNTS.index("episodes")] > 0].T, strict=True))


def _figures(counts: np.ndarray, goal: str) -> dict[str, Any]:
    scenes, rates = _by_scene(counts), {}
    for name, rate in RATES.items():
        counted, among = scenes[rate.counted], scenes[rate.among]
        if among.any() and (name not in OBJECT_GOALS or name == goal):
            rates[name] = {
                "count": int(counted.sum()),
                "of": int(among.sum()),
                "rate": float(counted.sum() / among.sum()),
                "interval": _rounded(_statistics.rate_interval(counted, among), 4),
            }
    handled, hours = scenes[goal if goal in OBJECT_GOALS else "lifted"], scenes["cell_time"] / 3600
    pace = None
    if hours.any() and scenes["objects"].any():
        interval = _statistics.ratio_interval(handled, hours)
        pace = {
            "rate": round(float(handled.sum() / hours.sum()), 1),
            "interval": interval and _rounded(np.maximum(interval, 0), 1),
        }
    totals = {key: int(scenes[key].sum()) for key in ("episodes", "collisions")}
    return totals | {"rates": rates, "objects_an_hour": pace}


def _comparisons(counts: np.ndarray, names: list[str], headline: str) -> list[dict[str, Any]]:
    """Compare each variant with the first, on the episodes that both have run."""
    rate, comparisons = RATES[headline], list[dict[str, Any]]()
    has_run = counts[..., COUNTS.index("episodes"), None] > 0
    for index, name in enumerate(names[1:], 1):
        first, other = (_by_scene(counts[i] * (has_run[0] & has_run[index])) for i in (0, index))
        differences = other[rate.counted] - first[rate.counted]
        totals = np.maximum(first[rate.among], other[rate.among])
        if totals.any():
            comparisons.append(
                {
                    "variant": name,
                    "baseline": names[0],
                    "rate": headline,
                    "scenes": len(totals),
                    "better": int((differences > 0).sum()),
                    "worse": int((differences < 0).sum()),
                    "difference": float(differences.sum() / totals.sum()),
                    "interval": _statistics.difference_interval(differences, totals),
                    "p_value": _statistics.paired_p_value(differences),
                }
            )
    corrected = _statistics.holm([each["p_value"] for each in comparisons])
    for each, p_value in zip(comparisons, corrected, strict=True):
        direction = "better" if each["difference"] > 0 else "worse"
        verdict = direction if p_value < _statistics.SIGNIFICANT else "no clear difference"
        interval = _statistics.agreeing(each["interval"], each["difference"], p_value)
        each |= {"interval": _rounded(interval, 4), "p_value": p_value, "verdict": verdict}
    return comparisons


def _costs(plan: Plan, comparisons: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """How much each part of the conditions lowers an ideal first variant's rate, largest first."""
    variants = dict(zip(plan.names, (each.to_json() for each in plan.variants), strict=True))
    costs = [
        {"part": own["conditions"], "cost": 0.0 - each["difference"], "verdict": each["verdict"]}
        for each in comparisons
        if (own := variants[each["variant"]])["conditions"] in PARTS
        and own | {"conditions": IDEAL} == variants[each["baseline"]]
    ]
    return sorted(costs, key=lambda each: -each["cost"])


def describe_costs(summary: dict[str, Any]) -> str:
    """A sentence on the parts of the conditions, or nothing if none was tried alone."""
    costs = [f"{each['part']} {100 * each['cost']:.1f}" for each in summary.get("costs", [])]
    return f"Points lost to each condition alone, the most first: {', '.join(costs)}." * bool(costs)


def _matrix(pairs: Counter[tuple[str, str]]) -> dict[str, dict[str, int]]:
    """The confusion matrix, by true and then felt class. The default classes go softest first."""
    usual, seen = ["very_soft", "soft", "rigid"], {name for pair in pairs for name in pair}
    classes = (usual if seen and seen <= set(usual) else []) or sorted(seen)
    return {truth: {felt: pairs[truth, felt] for felt in classes} for truth in classes}


class _Groups:
    """Counts causes by their kind. A group whose reasons are all the same keeps its numbers."""

    def __init__(self) -> None:
        self._counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._reasons: dict[tuple[str, str], str] = {}

    def add(self, node: str, reason: str, variant: str) -> None:
        kind = kind_of(node, reason)
        self._counts[kind][variant] += 1
        if self._reasons.setdefault(kind, reason) != reason:
            self._reasons[kind] = kind[1]

    def ranked(self) -> list[dict[str, Any]]:
        groups = sorted(self._counts.items(), key=lambda group: (-group[1].total(), group[0]))
        return [
            {"node": kind[0], "reason": self._reasons[kind], "count": counts.total()}
            | {"by_variant": dict(counts)}
            for kind, counts in groups
        ]


def _rounded(interval: Iterable[float], digits: int) -> list[float]:
    return [round(float(end), digits) for end in interval]
