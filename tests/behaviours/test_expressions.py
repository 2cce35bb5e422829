from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree.behaviours.core.expressions import ExpressionError, interpret, parse
from grasptree.errors import TaskError

ENTRIES = {
    "n": 3,
    "class": "soft",
    "items": [1, 2],
    "settings": {"pace": 0.5},
    "object": SimpleNamespace(stiffness_class="soft", centre=np.array([1.0, 2.0]), module=np),
    "steps": (step for step in ()),
}


def value_of(text):
    return parse(text).evaluate(ENTRIES.__getitem__)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('$object.stiffness_class == "soft"', True),
        ("$class in ['soft', 'rigid'] and not $n > 3", True),
        ("1 < $n <= 3", True),
        ("$n * 2 + 1e-1 - $n % 2", 5.1),
        ("$settings.pace + $object.centre[1]", 2.5),
        ("$(len($items + [$n]))", 3),
        ("'costs $n: ' + text(max($items))", "costs $n: 2"),
        ("'many' if $n > 2 else $missing", "many"),
        ("false and $missing", False),
    ],
)
def test_an_expression_has_its_value(text, expected):
    assert value_of(text) == expected


def test_only_a_leading_dollar_makes_a_port_an_expression():
    assert [*map(interpret, ("a $b", "$$5", 3, ["$$x"]))] == ["a $b", "$5", 3, ["$x"]]
    assert interpret([1, {"a": "$n + 1"}]).evaluate(ENTRIES.get) == [1, {"a": 4}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "no function '__import__'"),
        ("$object.__class__", "not allowed"),
        ("$class.upper()", "not allowed"),
        ("[x for x in $items]", "not allowed"),
        ("9 ** 9 ** 9", "not allowed"),
        ("f'{$n}'", "not an expression"),
        ("$class == soft", 'An entry is $soft, and text "soft"'),
        ("$n = 3", "Compare with =="),
        ("$n > 0,5", "decimal comma"),
        ("-" * 100 + "1", "nested deeper"),
        ("1+" * 1000 + "1", "longer than the limit"),
    ],
)
def test_what_is_not_a_plain_expression_is_refused(text, cause):
    with pytest.raises(ExpressionError) as caught:
        parse(text)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "1 / 0",
        "$class * 9999",
        "$items[5]",
        "$object.module",
        "$steps.gi_frame",
        "$class.upper",
        "1e99 * 1e99",
    ],
)
def test_what_cannot_be_evaluated_is_a_failure_with_a_reason(text):
    with pytest.raises(TaskError, match="cannot evaluate"):
        value_of(text)


WORDS = [
    "$n",
    "$items",
    "$class",
    "1",
    "0.5",
    "'a'",
    "len",
    "round",
    *"()[].,+-*/%<&~",
    "==",
    "not",
    "and",
    "in",
]


@given(st.lists(st.sampled_from(WORDS), max_size=7).map(" ".join) | st.text(max_size=10))
def test_any_text_has_a_value_or_one_of_two_errors(text):
    try:
        value = parse(text).evaluate(ENTRIES.get)
    except (ExpressionError, TaskError):
        return
    assert value is None or isinstance(value, int | float | str | list)
