"""What is public stays, and is listed in the manual."""

import re

import pytest

from tests.compatibility.keys import keys
from tests.compatibility.pins import broken, keeps, pin
from tests.compatibility.surface import is_node, public_modules, surface
from tests.manual import ROOT


def test_whatever_was_pinned_can_still_be_used_in_the_same_way():
    assert broken("surface.txt", surface()) == []


def test_every_pinned_key_setting_option_and_input_is_still_accepted():
    assert broken("keys.txt", keys()) == []


def test_pinning_again_does_not_hide_what_was_removed():
    present = keys()
    present["settings planner"].remove("*margin?")
    del present["tree clear"]
    with pytest.raises(SystemExit, match="pins settings planner, tree clear as they no longer"):
        pin("keys.txt", present)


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
