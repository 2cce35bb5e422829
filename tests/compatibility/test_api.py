"""What is public stays, and is listed in the manual."""

import re
from pathlib import Path

import pytest

from tests.compatibility.surface import is_node, public_modules, surface
from tests.manual import ROOT


def keeps(pinned, present):
    """Whether every call that fitted the one fits the other."""

    def names(words):
        return [word.strip("*?") for word in words]

    before, now = (names(w for w in words if w[0] != "*") for words in (pinned, present))
    needed, needs = (names(w for w in words if w[-1] != "?") for words in (pinned, present))
    return (
        now[: len(before)] == before
        and {*names(pinned)} <= {*names(present)}
        and {*needs} <= {*needed}
    )


def test_whatever_was_pinned_can_still_be_used_in_the_same_way():
    lines = Path(__file__).with_name("surface.txt").read_text("utf-8").splitlines()
    pinned, present = dict(line.split(":") for line in lines), surface()
    assert pinned.keys() - present.keys() == set()
    assert [name for name in pinned if not keeps(pinned[name].split(), present[name])] == []


@pytest.mark.parametrize(
    ("present", "is_kept"),
    [
        ("a b? *c?", True),
        ("a? b? c? d? *e?", True),
        ("a *c?", False),
        ("b? a *c?", False),
        ("a *b? *c?", False),
        ("a b *c?", False),
        ("a b? *c? *d", False),
    ],
)
def test_a_change_that_would_break_a_call_is_noticed(present, is_kept):
    assert keeps(["a", "b?", "*c?"], present.split()) is is_kept


def test_the_manual_lists_every_public_name_and_no_other():
    listed = set()
    for section in (ROOT / "docs/api.md").read_text("utf-8").split("\n## ")[1:]:
        if module := re.match(r"`([\w.]+)`", section):
            for cell in re.findall(r"^\| (`.*?) \|", section, re.M):
                listed |= {f"{module[1]}.{name}" for name in re.findall(r"(?:^|, )`(\w+)", cell)}
    assert listed == {
        f"{module.__name__}.{name}"
        for module in public_modules()
        for name in getattr(module, "__all__", ())
        if not is_node(getattr(module, name))
    }
