"""Following the facts that nodes declare, such as "an object is held", through a tree.

Each fact has the set of values that it may have at a node. The analysis errs towards silence.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from grasptree import behaviours as nodes
from grasptree.behaviours.control.btcpp import controls as btcpp
from grasptree.behaviours.control.btcpp import decorators as btcpp_decorators
from grasptree.behaviours.control.subtree import Subtree
from grasptree.files import Place
from grasptree.trees.catalogue import BUILT_IN
from grasptree.trees.loader import LIBRARY
from grasptree.trees.spec import NodeSpec, TreeSpec

_AT_START, _ANY = "at start", "any"
"""A fact that nothing has set, which an earlier run may have; and one that a skill may have."""
_State = frozenset[tuple[str, bool | str]]
"""Pairs of a fact and a value that it may have. It is empty where the tree cannot get."""
_NOWHERE: _State = frozenset()

_WORDS = {
    ("at_object", True): "the hand to be at an object",
    ("gripping", True): "an object to be gripped",
    ("holding", True): "an object in the hand",
    ("holding", False): "an empty hand",
}
_SEQUENCES = nodes.Sequence, btcpp.Sequence, btcpp.ReactiveSequence, btcpp.SequenceWithMemory
_SELECTORS = nodes.Selector, btcpp.Fallback, btcpp.ReactiveFallback
_INVERTERS = nodes.Inverter, btcpp_decorators.Inverter
_PLAIN = nodes.StopOnFault, nodes.Blend, nodes.PassThrough, nodes.Timeout, nodes.Guard, Subtree


class Finding(NamedTuple):
    place: Place
    cause: str
    is_certain: bool


class _Use(NamedTuple):
    """How a node is reached."""

    is_optional: bool = False
    """Whether the tree goes on if it fails."""
    shipped_at: Place | None = None
    """Where the user's file calls the shipped tree that it is in."""


def describe_state(facts: dict[str, bool]) -> list[str]:
    return [_WORDS.get((k, v), k if v else f"not {k}") for k, v in facts.items()]


def state_findings(tree: TreeSpec) -> list[Finding]:
    """The nodes whose needs nothing before them meets."""
    everything = list(walk_all(tree))
    facts = {fact for node in everything for fact in getattr(node.node_class, "NEEDS_STATE", ())}
    analysis = _Analysis(facts)
    if facts:
        analysis.visit(tree.root, frozenset((fact, _AT_START) for fact in facts), _Use())
    is_a_part = any(given.value is None for given in tree.inputs.values())
    found: dict[tuple[Place, str], Finding] = {}
    for (_, use), (node, state) in analysis.reached.items():
        assert node.node_class
        for fact, wanted in node.node_class.NEEDS_STATE.items():
            values = {value for name, value in state if name == fact}
            if finding := _judge(node, use, fact, wanted, values, is_a_part):
                found.setdefault((finding.place, fact), finding)
    return sorted(found.values(), key=lambda each: (each.place.source, each.place.line or 0))


def _judge(
    node: NodeSpec, use: _Use, fact: str, wanted: bool, values: set[bool | str], is_a_part: bool
) -> Finding | None:
    if _ANY in values or (_AT_START in values and (is_a_part or not wanted)) or values == {wanted}:
        return None
    is_library = use.shipped_at or is_shipped(node.place)
    is_met_somehow = wanted in values and (is_library or use.is_optional or not wanted)
    if is_met_somehow or (is_library and use.is_optional):
        return None
    makers = [n for n, kind in BUILT_IN.items() if kind.CHANGES_STATE.get(fact) is wanted]
    doubt = "on some ways to it nothing" if wanted in values else "nothing before it"
    cause = f"{node.kind} needs {describe_state({fact: wanted})[0]}, and {doubt} sees to that."
    cause += f" Put {' or '.join(makers)} first." * bool(makers)
    return Finding(
        use.shipped_at or node.place, cause, values == {not wanted} and not use.is_optional
    )


@dataclass
class _Analysis:
    facts: set[str]
    reached: dict[tuple[int, _Use], tuple[NodeSpec, _State]] = field(default_factory=dict)
    _known: dict[tuple[int, _State, _Use], tuple[_State, _State]] = field(default_factory=dict)

    def visit(self, node: NodeSpec, state: _State, use: _Use) -> tuple[_State, _State]:
        """The states after its success, and after its failure."""
        if not state:
            return _NOWHERE, _NOWHERE
        if (key := (id(node), state, use)) not in self._known:
            self._known[key] = self._visit(node, state, use)
        return self._known[key]

    def _visit(self, node: NodeSpec, state: _State, use: _Use) -> tuple[_State, _State]:
        kind, optional = node.node_class, use._replace(is_optional=True)
        if node.subtree:
            at = use.shipped_at or (node.place if is_shipped(node.subtree.place) else None)
            return self.visit(node.subtree.root, state, use._replace(shipped_at=at))
        if not node.children:
            return self._leaf(node, state, use)
        if kind in _INVERTERS:
            return self.visit(node.children[0], state, optional)[::-1]
        if kind in (nodes.FailureIsSuccess, btcpp_decorators.ForceSuccess):
            return _NOWHERE.union(*self.visit(node.children[0], state, optional)), _NOWHERE
        if kind in _SELECTORS:
            succeeded = _NOWHERE
            for child in node.children:
                success, state = self.visit(child, state, optional)
                succeeded |= success
            return succeeded, state
        if kind in _SEQUENCES or kind in _PLAIN:
            return self._in_turn(node.children, state, use)
        # A loop, a parallel or any other node: its children may run in any order, again and again.
        first, ends = (
            state,
            self._in_turn(node.children, state, use if kind is nodes.While else optional),
        )
        is_a_repeat = kind in (nodes.While, nodes.Repeat, nodes.ForEach)
        while True:
            before, state = state, state | ends[0] | (_NOWHERE if is_a_repeat else ends[1])
            ends = self._in_turn(node.children, state, optional)
            for child in () if is_a_repeat else node.children:
                state = state.union(*self.visit(child, state, optional))
            if state == before:
                break
        if kind is nodes.Retry:
            return ends
        success = first | ends[0] if is_a_repeat else state
        return (ends[0] if kind is nodes.Repeat else success), state | ends[1]

    def _in_turn(self, children: list[NodeSpec], state: _State, use: _Use) -> tuple[_State, _State]:
        failed = _NOWHERE
        for child in children:
            state, failure = self.visit(child, state, use)
            failed |= failure
        return state, failed

    def _leaf(self, node: NodeSpec, state: _State, use: _Use) -> tuple[_State, _State]:
        if (kind := node.node_class) is None:
            return state, state
        if kind.NEEDS_STATE:
            _, earlier = self.reached.get((id(node), use), (node, _NOWHERE))
            self.reached[id(node), use] = node, earlier | state
        changes: dict[str, bool | str] = {
            **kind.NEEDS_STATE,
            **kind.TESTS_STATE,
            **kind.CHANGES_STATE,
        }
        if "hand" in kind.COMMANDS and not (kind.CHANGES_STATE or kind.NEEDS_STATE):
            changes = dict.fromkeys(self.facts, _ANY)
        after = frozenset((fact, changes.get(fact, value)) for fact, value in state)
        if kind is nodes.Failure:
            return _NOWHERE, state
        return after, state if kind.TESTS_STATE else state | after


def is_shipped(place: Place) -> bool:
    return place.source.startswith(str(LIBRARY))


def walk_all(
    tree: TreeSpec, skips: Callable[[NodeSpec, TreeSpec], bool] = lambda *_: False
) -> Iterator[NodeSpec]:
    """Yield a tree's nodes, and those of each subtree once, unless `skips(call, subtree)`."""
    seen = set[int]()

    def walk(tree: TreeSpec) -> Iterator[NodeSpec]:
        seen.add(id(tree))
        for node in tree.root.walk():
            yield node
            if (inner := node.subtree) and id(inner) not in seen and not skips(node, inner):
                yield from walk(inner)

    return walk(tree)
