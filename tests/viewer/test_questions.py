"""The operator's questions, over the viewer's socket."""

import pytest

from tests.viewer.watching import Client, Run

TREE = """
    version: 1
    outputs: [said]
    root:
      Sequence:
        - Ask: {question: First}
        - Ask: {question: Second, choices: [a, b, c], answer: $said}
"""


@pytest.fixture
def asked(write):
    with Run(write("ask.yaml", TREE)) as run, Client(run.url) as client:
        client.order("resume")
        client.until(lambda: client.state.get("/question"))
        yield run, client


def test_late_and_malformed_answers_are_ignored(asked):
    run, client = asked
    client.order("answer", question=1, choice=0)
    client.until(lambda: client.state["/question"].get("text") == "Second")
    for number, choice in [(1, 0), (3, 0), ("2", 0), (2, -1), (2, 3), (2, "a"), (2, None), (2, 1)]:
        client.order("answer", question=number, choice=choice)
    assert run.result.outputs == {"said": "b"}


def test_an_answer_in_a_pause_is_kept_and_only_the_first_counts(asked):
    run, client = asked
    client.order("pause")
    client.order("answer", question=1, choice=1)
    client.order("answer", question=1, choice=0)
    client.until(lambda: not client.state["/question"])
    client.order("resume")
    assert run.result.reason == "Ask: First Answer: no"


def test_a_halted_question_leaves_the_page(asked):
    run, client = asked
    client.order("force", node=client.id_of("Sequence"), status="FAILURE")
    client.until(lambda: not client.state["/question"])
    assert run.result.status == "FAILURE"
    assert not run.cell.operator.waiting
