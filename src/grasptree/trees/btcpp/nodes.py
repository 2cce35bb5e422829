"""Translating the elements of one BehaviorTree into nodes."""

import re
from collections.abc import Callable
from typing import Any

from grasptree.behaviours.core.expressions import ExpressionError
from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.ports import Port
from grasptree.files import Place, suggest
from grasptree.formats.xml import Element
from grasptree.formats.yaml import scalar
from grasptree.trees.btcpp.model import port_name
from grasptree.trees.btcpp.scripts import translate, translate_condition
from grasptree.trees.catalogue import BTCPP, BUILT_IN, Catalogue
from grasptree.trees.spec import Given, NodeSpec, Problems

SHARED = "_root_"
"""The prefix of a global `{@key}` entry in a subtree. Every caller passes such entries on."""

_EXPLICIT = ("Action", "Condition", "Control", "Decorator")
_PLAIN: dict[str, tuple[str, dict[str, Any]]] = {
    "Sequence": ("Sequence", {}),
    "Fallback": ("Selector", {}),
    "ReactiveSequence": ("Sequence", {"memory": False}),
    "ReactiveFallback": ("Selector", {"memory": False}),
    "Inverter": ("Inverter", {}),
    "ForceSuccess": ("FailureIsSuccess", {}),
    "ForceFailure": ("SuccessIsFailure", {}),
    "KeepRunningUntilFailure": ("SuccessIsRunning", {}),
}
"""The grasptree nodes that are equivalent, provided that no node can be SKIPPED."""
_LOOPS = ("LoopInt", "LoopBool", "LoopDouble", "LoopString")
_OURS_ONLY = ("Switch", "Loop", "SkipUnless", "Afterwards", "OnHalt")
_SWITCHES = tuple(f"Switch{count}" for count in range(2, 7))
_LEAVES = {
    "AlwaysSuccess": (),
    "AlwaysFailure": (),
    "Sleep": ("msec",),
    "Script": ("code",),
    "ScriptCondition": ("code",),
    "SetBlackboard": ("value", "output_key"),
}
NATIVE = [
    *(name for name in BTCPP if name not in _OURS_ONLY),
    *_LOOPS,
    *_SWITCHES,
    *_LEAVES,
    "SubTree",
]
_PRECONDITIONS = {"_skipIf": "SKIPPED", "_successIf": "SUCCESS", "_failureIf": "FAILURE"}
_AFTERWARDS = ("_onSuccess", "_onFailure", "_post")
_SCRIPTS = (*_PRECONDITIONS, "_while", "_onHalted", *_AFTERWARDS)


def can_skip(element: Element) -> bool:
    """Whether anything in or under an element can be SKIPPED."""
    attributes = element.attributes
    return (
        attributes.get("ID", element.tag) in ("RunOnce", "SkipUnlessUpdated")
        or bool(attributes.get("_skipIf") or attributes.get("_while"))
        or any(
            attributes.get(key, "SUCCESS") not in ("SUCCESS", "FAILURE")
            for key in ("else", "if_empty")
        )
        or any(map(can_skip, element.children))
    )


class Translator:
    def __init__(
        self,
        catalogue: Catalogue,
        problems: Problems,
        skips: bool,
        is_main: bool,
        call: Callable[[Element, "Translator"], NodeSpec],
    ) -> None:
        """`call` translates a <SubTree>."""
        self._catalogue, self._problems, self._call = catalogue, problems, call
        self._skips, self._is_main = skips, is_main

    def node(self, element: Element) -> NodeSpec:
        for key in element.attributes:
            is_slip = key.startswith("_") and key not in _SCRIPTS
            if is_slip and key.lower() in map(str.lower, _SCRIPTS):
                self._problems.add(
                    element.place, f"unknown attribute {key!r}. {suggest(key, _SCRIPTS)}"
                )
        try:
            node = self._call(element, self) if element.tag == "SubTree" else self._bare(element)
            node.name = element.attributes.get("name", node.name)
            return self._with_scripts(node, element)
        except ExpressionError as error:
            self._problems.add(element.place, str(error))
            return NodeSpec(element.tag, element.place)

    def entry(self, key: str) -> str:
        """The grasptree entry name for a BehaviorTree.CPP blackboard key."""
        prefix = SHARED if key.startswith("@") and not self._is_main else ""
        return prefix + re.sub(r"\W|^(?=\d)|^$", "_", key.removeprefix("@"))

    def value(self, name: str, text: str, port: Port | None = None) -> Any:
        """Convert an attribute's text to the value that a YAML tree would give."""
        if key := re.fullmatch(r"\s*\{(.+)\}\s*|(=)", text):
            return "$" + self.entry(name if "=" in (key[1], key[2]) else key[1])
        if port and port.is_condition:
            return translate_condition(text, self.entry)
        if port and port.is_entry:
            return "$" + self.entry(text)
        if port and port.kinds == (bool,) and text in ("0", "1"):
            return text == "1"
        if port and list in port.kinds and (";" in text or str not in port.kinds):
            return [self.value(name, item) for item in text.split(";") if item.strip()]
        value = text if port and str in port.kinds else scalar(text.strip())
        value = text if value is None or isinstance(value, str) else value
        return f"${value}" if isinstance(value, str) and value.startswith("$") else value

    def _bare(self, element: Element) -> NodeSpec:
        place, explicit = element.place, element.tag in _EXPLICIT
        kind = element.attributes.get("ID", "") if explicit else element.tag
        given = {
            port_name(key): text
            for key, text in element.attributes.items()
            if key != "name" and not key.startswith("_") and not (explicit and key == "ID")
        }
        children = [self.node(child) for child in element.children]
        if kind in _LEAVES:
            if children or set(given) != set(_LEAVES[kind]):
                names = " and ".join(_LEAVES[kind]) or "no ports"
                raise ExpressionError(f"{kind} takes {names}, and no children.")
            return self._leaf(kind, given, place)
        if kind in _SWITCHES:
            return self._switch(kind, given, children, place)
        if kind in _PLAIN and not self._skips and not given:
            return made(_PLAIN[kind][0], place, children, **_PLAIN[kind][1])

        name = f"btcpp.{'Loop' if kind in _LOOPS else kind}" if kind in NATIVE else kind
        name = self._catalogue.name_for_xml(name)
        node_class = self._catalogue.find(name, place)
        if node_class is None:
            hint = self._catalogue.suggest(kind, NATIVE)
            if not hint.startswith("Did"):
                hint = "Describe foreign nodes with --nodes, or define them with --skills."
            self._problems.add(place, f"unknown node {kind!r}. {hint}")
        ports = {
            key: Given(self._port_value(node_class, key, text, kind), place)
            for key, text in given.items()
            # Editors write unused outputs as empty text.
            if text or not (node_class and key in node_class.OUTPUT_SPECS)
        }
        return NodeSpec(name, place, ports=ports, children=children, node_class=node_class)

    def _port_value(self, node_class: type[Node] | None, key: str, text: str, kind: str) -> Any:
        if (kind, key) == ("LoopString", "queue") and not text.strip().startswith("{"):
            return [f"${item}" if item.startswith("$") else item for item in text.split(";")]
        return self.value(key, text, node_class.INPUT_SPECS.get(key) if node_class else None)

    def _leaf(self, kind: str, given: dict[str, str], place: Place) -> NodeSpec:
        if kind == "Sleep":
            msec = self.value("msec", given["msec"])
            is_entry = isinstance(msec, str) and msec.startswith("$")
            seconds = (
                f"{msec} / 1000" if is_entry else msec if isinstance(msec, str) else msec / 1000
            )
            return made("Wait", place, seconds=seconds)
        if kind == "SetBlackboard":
            entry = self.entry(given["output_key"].strip("{} "))
            return made("Set", place, entry=f"${entry}", value=self.value("value", given["value"]))
        if kind == "ScriptCondition":
            return made("Check", place, condition=translate_condition(given["code"], self.entry))
        if kind == "Script":
            return self._script(given["code"], place)
        return made(kind.removeprefix("Always"), place)

    def _switch(
        self, kind: str, given: dict[str, str], children: list[NodeSpec], place: Place
    ) -> NodeSpec:
        keys = ["variable", *(f"case_{number + 1}" for number in range(int(kind[-1])))]
        if set(given) != set(keys) or len(children) != len(keys):
            raise ExpressionError(f"{kind} takes {', '.join(keys)}, and {len(keys)} children.")
        variable, *cases = (self.value(key, given[key]) for key in keys)
        return made("btcpp.Switch", place, children, variable=variable, cases=cases)

    def _script(self, code: str, place: Place) -> NodeSpec:
        steps = []
        for entry, expression in translate(code, self.entry) if code.strip() else ():
            if entry is None:
                raise ExpressionError(f"in the script {code[:80]!r}, a statement assigns nothing.")
            steps.append(made("Set", place, entry=f"${entry}", value=_as_value(expression)))
        return (
            made("Sequence", place, steps)
            if len(steps) > 1
            else (*steps, made("Success", place))[0]
        )

    def _with_scripts(self, node: NodeSpec, element: Element) -> NodeSpec:
        """Wrap a node in a decorator for each script attribute, the first tested outermost."""
        scripts = {key: element.attributes.get(key, "").strip() for key in _SCRIPTS}
        place = element.place
        if scripts["_onHalted"]:
            node = made("btcpp.OnHalt", place, [node, self._script(scripts["_onHalted"], place)])
        if scripts["_while"]:
            test = translate_condition(scripts["_while"], self.entry)
            node = made("btcpp.SkipUnless", place, [node], condition=test)
        for key, outcome in _PRECONDITIONS.items():
            if scripts[key]:
                test = f"not ({translate_condition(scripts[key], self.entry)})"
                node = made("btcpp.Precondition", place, [node], **{"if": test, "else": outcome})
        if any(scripts[key] for key in _AFTERWARDS):
            cases = (["_onSuccess", "_post"], ["_onFailure", "_post"])
            codes = (";".join(filter(None, map(scripts.get, keys))) for keys in cases)
            node = made("btcpp.Afterwards", place, [node, *(self._script(c, place) for c in codes)])
        return node


def made(kind: str, place: Place, children: Any = (), /, **ports: Any) -> NodeSpec:
    given = {name: Given(value, place) for name, value in ports.items()}
    return NodeSpec(kind, place, ports=given, children=list(children), node_class=BUILT_IN[kind])


def _as_value(expression: str) -> Any:
    """An expression as the value of a port."""
    if text := re.fullmatch(r'"([^"\\$]*)"', expression):
        return text[1]
    value = scalar(expression)
    return value if not isinstance(value, str) or value.startswith("$") else f"$({value})"
