"""Editing a YAML file in place."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grasptree.errors import InputError
from grasptree.formats.yaml import parse_yaml
from grasptree.formats.yaml_edit import edited

CELL = """\
# Würfel
version:   1
frames:
    jig: {position: [0.30,  0, 0]}   # measured
    nest:
        position:
          - 1  # x
          - 2
empty:  # later
flow: { a: 1 }
none: {}

# The end.
"""


def edit(text, *keys, to):
    return edited(text.encode(), {keys: to}, "c.yaml").decode()


@pytest.mark.parametrize(
    ("keys", "value", "old", "new"),
    [
        (("frames", "jig", "position"), [1, 2, 3.5], "[0.30,  0, 0]", "[1,  2, 3.5]"),
        (("frames", "jig", "rpy"), [0, 0, 1], "0, 0]}", "0, 0], rpy: [0, 0, 1]}"),
        (("frames", "jig"), [1], "{position: [0.30,  0, 0]}", "[1]"),
        (
            ("frames", "nest"),
            {"position": [3, 4]},
            "1  # x\n          - 2",
            "3  # x\n          - 4",
        ),
        (("frames", "a: b"), [1], "- 2\n", "- 2\n    'a: b': [1]\n"),
        (
            ("frames", "nest"),
            [5],
            "nest:\n        position:\n          - 1  # x\n          - 2",
            "nest: # x\n      [5]",
        ),
        (("empty", "a"), [1], "# later\n", "# later\n  a: [1]\n"),
        (("empty",), 2, "empty:", "empty: 2"),
        (("flow", "b"), 2, "{ a: 1 }", "{ a: 1, b: 2 }"),
        (("none", "b"), 2, "{}", "{b: 2}"),
        (("new", "b"), {"c": 1}, "{}\n", "{}\nnew:\n  b: {c: 1}\n"),
    ],
)
def test_only_the_edit_differs(keys, value, old, new):
    assert edit(CELL, *keys, to=value) == CELL.replace(old, new)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *[("\ufeff", name) for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-be")],
        *[("", name) for name in ("utf-16-le", "cp1252")],
        ("# coding: cp850\n", "cp850"),
    ],
)
def test_encoding_and_line_ends_stay(mark, encoding, end):
    def saved(text):
        return (mark + text).replace("\n", end).encode(encoding)

    after = saved(CELL.replace("{}\n", "{}\nnew:\n  b: 1\n").replace("a: 1", "a: 2"))
    assert edited(saved(CELL), {("new", "b"): 1, ("flow", "a"): 2}, "c.yaml") == after


def test_a_name_that_the_encoding_lacks_is_escaped():
    assert edited(b"# \xfc\na: 1", {("\u0436",): 2}, "c") == b'# \xfc\na: 1\n"\\u0436": 2'


def test_an_alias_is_changed_without_its_anchor():
    text = "a: &a {x: 1, y: 2}\nb: *a\n"
    assert edit(text, "b", "x", to=3) == "a: &a {x: 1, y: 2}\nb: {<<: *a, x: 3}\n"
    with pytest.raises(InputError, match=r"c.yaml: a.x cannot be changed alone"):
        edit(text, "a", "x", to=3)


NAMES = st.sampled_from(["frames", "jig", "empty", "flow", "nest", "1", "true", "a #b", "é", "*"])
NUMBERS = st.lists(st.floats(-9, 9), max_size=3)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(NAMES, min_size=1, max_size=3), NUMBERS | st.dictionaries(NAMES, NUMBERS))
def test_any_edit_is_read_back_and_loses_no_comment(keys, value):
    text = edit(CELL, *keys, to=value)
    found = parse_yaml(text, "")
    for key in keys:
        found = found[key]
    assert found == value
    assert all(each in text for each in ("# Würfel", "# measured", "# x", "# later", "# The end."))
