"""What is printed at the end of an evaluation."""

from typing import Any

from rich import box
from rich.table import Table

from grasptree.cli.common import console
from grasptree.evaluation.rates import RATES
from grasptree.evaluation.summary import describe_costs
from grasptree.evaluation.thresholds import describe_verdict
from grasptree.files import printable

_MOST_CAUSES = 8


def print_figures(summary: dict[str, Any], stderr: bool) -> None:
    out = console(stderr)

    def line(text: str, style: str = "") -> None:
        out.print(printable(text), style=style, soft_wrap=True)

    for variant in summary["variants"]:
        if variant["episodes"]:
            out.print(_table_of(variant, summary["headline"]))
    for each in summary["comparisons"]:
        low, high = (100 * end for end in each["interval"])
        line(f"{each['variant']}, against {each['baseline']}: {each['verdict']}", "bold")
        line(
            f"  {100 * each['difference']:+.1f} points {each['rate']} ({low:+.1f} to {high:+.1f}), "
            f"p = {each['p_value']:.2g}; better in {each['better']} and worse in {each['worse']} "
            f"of {each['scenes']} scenes"
        )
    if costs := describe_costs(summary):
        line(costs, "bold")
    if summary["failures"]:
        line("Failures", "bold")
    for group in summary["failures"][:_MOST_CAUSES]:
        line(f"{group['count']:5}  {group['node']}: {group['reason']}")
    if rest := summary["failures"][_MOST_CAUSES:]:
        line(f"{sum(group['count'] for group in rest):5}  of {len(rest)} other kinds")
    for verdict in summary["thresholds"]:
        word, style = ("Met", "green") if verdict["met"] else ("Missed", "bold red")
        line(f"{word}. {describe_verdict(verdict)}", style)


def _table_of(variant: dict[str, Any], headline: str) -> Table:
    table = Table(printable(variant["name"]), "Rate", "95% interval", "Count", box=box.SIMPLE_HEAD)
    for column in table.columns[1:]:
        column.justify, column.no_wrap = "right", True

    def add(title: str, rate: dict[str, Any]) -> None:
        interval = " to ".join(f"{100 * end:.1f}" for end in rate["interval"])
        count = f"{rate['count']} of {rate['of']}"
        table.add_row(printable(title), f"{rate['rate']:.1%}", interval, count)

    for name, rate in variant["rates"].items():
        add(RATES[name].title, rate)
        for suite, figures in variant["suites"].items():
            if name == headline and len(variant["suites"]) > 1 and name in figures["rates"]:
                add(f"  {suite}", figures["rates"][name])
    if pace := variant["objects_an_hour"]:
        interval = " to ".join(f"{end:.0f}" for end in pace["interval"] or ())
        table.add_row("Objects an hour", f"{pace['rate']:.0f}", interval)
    return table
