"""BehaviorTree.CPP's scripts, whose values are given as that library writes them as text."""

import contextlib
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree.behaviours.core.expressions import ExpressionError, parse
from grasptree.behaviours.core.scripts import ScriptError
from grasptree.errors import TaskError
from grasptree.formats.btcpp_values import as_text
from grasptree.trees.build import new_scope, release


def value_of(script):
    scope = new_scope()
    scope.enumerators["RED"] = 3
    try:
        return as_text(parse(f"${{{script}}}").run(scope))
    finally:
        release([], scope)


@pytest.mark.parametrize(
    ("script", "value"),
    [
        ("1 + 2 * 3 - -1", "8.000000"),
        ("10 - 4 - 3", "3.000000"),
        ("7 / 2", "3.500000"),
        ("1 / 0", "inf"),
        ("010", "10"),
        ("~0.3", "-1.000000"),
        ("0x0F & 6.0 | 1", "7.000000"),
        ("1 > 2 ? 'a' : 2 > 1 ? 'b' : 'c'", "b"),
        ("'v' .. 1 .. true .. 0.5 .. \"$x\"", "v110.500000$x"),
        ("x := 1; x += 1", "2"),
        ("x := 0.5; x := 2", "2.000000"),
        ("x := 1; x := '5'", "5.000000"),
        ("x := (y := 3) + 1; x * y", "12.000000"),
    ],
)
def test_a_script_has_its_value(script, value):
    assert value_of(script) == value


@pytest.mark.parametrize(
    "script",
    [
        "!false && 1 < 2 < 3 || false",
        "true || false && false",
        "0.1 + 0.2 == 0.3",
        "0.1 + 0.2 > 0.3",
        "1 != 1.000001",
        "'007' == 7",
        "'7.0' != '7'",
        "'10' > 9",
        "'10' < '9'",
        "'true' == true",
        "'RED' == 3 == RED",
    ],
)
def test_a_comparison_holds(script):
    assert value_of(script) == "1.000000"


@pytest.mark.parametrize("script", ["'a' == 1", "1.5 & 1", "false && unknown", "x += 1"])
def test_a_script_without_a_meaning_raises(script):
    with pytest.raises(ScriptError):
        value_of(script)


def test_what_only_that_library_refuses_goes_on_with_a_warning():
    with pytest.warns(UserWarning, match="x is a whole number, and is given a fraction"):
        assert value_of("x := 1; x += 0.5") == "1.500000"


@given(
    st.lists(st.sampled_from([*"a10+-*/()!~?:;<&", "'t'", ":=", "&&", "..", "1e999"]), max_size=7)
)
def test_any_script_has_a_value_or_is_refused(words):
    with contextlib.suppress(ExpressionError, ScriptError, TaskError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert isinstance(value_of(" ".join(words)), str)
