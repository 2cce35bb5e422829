import codecs
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree.errors import InputError
from grasptree.formats.yaml import MAX_BYTES, MAX_DEPTH, parse_yaml, read_yaml
from tests.helpers import refusal

TEXT = "# Grüße\nname: café\nsize: [1e-3, 2]\n"


@pytest.mark.parametrize(
    "contents",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-32"),
        f"# coding: cp850\n{TEXT}".encode("cp850"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        f"---\n{TEXT}...\n".encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(write, contents):
    assert read_yaml(write("a.yaml", contents)) == {"name": "café", "size": [0.001, 2]}


@pytest.mark.parametrize("contents", [TEXT.encode("cp1252"), b"#\xe9\n" + TEXT.encode()])
def test_a_windows_code_page_is_read_with_a_warning(write, contents):
    with pytest.warns(UserWarning, match="a.yaml:1: not UTF-8, so read as Windows-1252"):
        assert read_yaml(write("a.yaml", contents))["name"] == "café"


def test_words_that_old_yaml_takes_for_other_things_stay_words():
    assert parse_yaml("on: [no, 1:30, 010, '1', TRUE]", "a") == {
        "on": ["no", "1:30", 10, "1", True]
    }


def test_a_merge_key_fills_in_what_is_not_given():
    data = parse_yaml("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}", "a")
    assert data["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n\tb: 1", "f:2: a tab"),
        ("a:\xa01\nb: 2", "f:1: a no-break space"),
        ("a: 1\nb: 2\na: 3", "f:3: duplicate key 'a', also on line 1"),
        ("a: 1\nb: {seconds: 0,5}", "f:2: 0,5 has a decimal comma: write 0.5"),
        ("a: [0,5, 0,25]", "f:1: 0,5 has a decimal comma"),
        ("a: [1, 2\nb: 3", "f:2: not valid YAML"),
        ("a: !!python/object/apply:os.system [ls]", "f:1: YAML tags"),
        ("a: &a [*a]", "f:1: *a refers to no finished anchor"),
        ("a: 1\n---\nb: 2", "f:3: a second YAML document"),
        ("a: 1\nb: \x00", "f:2: this is not YAML text"),
        ("[1]: 2", "f:1: a key must be a name"),
    ],
)
def test_a_mistake_is_named_with_its_line(text, message):
    assert message in refusal(parse_yaml, text, "f")


def test_a_list_without_spaces_is_not_taken_for_decimal_commas():
    assert parse_yaml("[0,0,1]", "f") == [0, 0, 1]


def test_aliases_cannot_blow_up():
    lines = ["a0: &a0 [x, x]", *(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]" for i in range(60))]
    assert "aliases included" in refusal(parse_yaml, "\n".join(lines), "f")


@pytest.mark.parametrize(
    "text",
    [
        "[" * 1_000_000,
        "a0: &a0 []\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(400)),
    ],
    ids=["brackets", "aliases"],
)
def test_extreme_nesting_is_refused(text):
    assert f"limit of {MAX_DEPTH} levels" in refusal(parse_yaml, text, "f")


def test_a_huge_file_is_refused(write):
    assert "limit of 4 MB" in refusal(read_yaml, write("a.yaml", b"#" * (MAX_BYTES + 1)))


@given(
    st.recursive(
        st.none()
        | st.booleans()
        | st.integers(-999, 999)
        | st.floats(-1e9, 1e9)
        | st.text("a $:#\n"),
        lambda inner: st.lists(inner) | st.dictionaries(st.text("abc"), inner),
        max_leaves=10,
    )
)
def test_json_reads_back_as_itself(value):
    assert parse_yaml(json.dumps([value]), "f") == [value]


@given(st.text("ab01,:-[]{}&*!|>'\" \t\n<#é", max_size=25))
def test_any_text_is_read_or_refused(text):
    try:
        parse_yaml(text, "f")
    except InputError as error:
        message = str(error)
    else:
        return
    assert message.startswith("f:")
