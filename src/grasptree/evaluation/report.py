"""The report: one HTML page with its style and pictures inside it."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import jinja2

import grasptree
from grasptree.evaluation.causes import GOALS
from grasptree.evaluation.rates import RATES
from grasptree.evaluation.summary import describe_costs, kind_of
from grasptree.evaluation.thresholds import describe_verdict
from grasptree.evaluation.variant import describe_variant

_MOST_PICTURES = 24
"""Pictures for each kind of failure. Later examples give only a command, to keep the page small."""


def write_report(
    summary: dict[str, Any], episodes: Iterable[dict[str, Any]], file: IO[str]
) -> None:
    examples: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for episode in episodes:
        for cause in episode["causes"]:
            group = examples[kind_of(cause["node"], cause["reason"])]
            example = {key: episode[key] for key in ("scene", "seed", "variant", "command")}
            if len(group) < _MOST_PICTURES:
                example |= cause | {"log": episode.get("log")}
            group.append(example)

    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("page")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["percent"] = lambda share: f"{100 * share:.1f}"
    page = pages.get_template("report.html").generate(
        summary=summary,
        examples=examples,
        kind_of=kind_of,
        costs=describe_costs(summary),
        settings={each["name"]: describe_variant(each) for each in summary["variants"]},
        verdicts=[(v["met"], describe_verdict(v)) for v in summary["thresholds"]],
        trees=list(dict.fromkeys(variant["tree"] for variant in summary["variants"])),
        goal=GOALS[summary["goal"]],
        rates=RATES,
        most_pictures=_MOST_PICTURES,
        version=grasptree.__version__,
    )
    file.writelines(page)
