"""Translating the elements of one BehaviorTree into nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from grasptree.behaviours import Log
from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.ports import Port
from grasptree.files import Place, suggest
from grasptree.formats.btcpp_script import ScriptSyntaxError, negated, parse_script, renamed
from grasptree.formats.btcpp_values import ITEM_KINDS, converted
from grasptree.formats.xml import Element
from grasptree.trees.btcpp.elements import SCRIPTS, kind_of, ports_of, warn
from grasptree.trees.btcpp.keys import key_in
from grasptree.trees.btcpp.model import port_name
from grasptree.trees.btcpp.ports import converts, literal, may_be_left_out, untyped
from grasptree.trees.btcpp.version3 import RENAMED_NODES, RENAMED_PORTS, SHARES_ALL
from grasptree.trees.catalogue import BTCPP, BUILT_IN, Catalogue
from grasptree.trees.spec import Given, NodeSpec, Problems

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
_TYPED = {
    f"{stem}{kind}": (stem, kind) for stem in ("Loop", "BlackboardCheck") for kind in ITEM_KINDS
}
"""The nodes whose name ends in a type. Each family is one node of ours, with the port `kind`."""
_OURS_ONLY = ("Switch", "Loop", "BlackboardCheck", "SkipUnless", "Afterwards", "OnHalt")
_SWITCHES = tuple(f"Switch{count}" for count in range(2, 7))
_LEAVES = {
    "AlwaysSuccess": (),
    "AlwaysFailure": (),
    "Sleep": ("msec",),
    "Script": ("code",),
    "ScriptCondition": ("code",),
    "SetBlackboard": ("value", "output_key"),
}
NATIVE = [*(n for n in BTCPP if n not in _OURS_ONLY), *_TYPED, *_SWITCHES, *_LEAVES, "SubTree"]
_PRECONDITIONS = {"_skipIf": "SKIPPED", "_successIf": "SUCCESS", "_failureIf": "FAILURE"}
_NOTES = ("_description", "_uid", "_fullpath", "_collapsed")
"""What editors and loggers write into a file for themselves."""
_AS_VERSION_3 = 'is of version 3. If the whole file is, state BTCPP_format="3".'


class _Wrong(ValueError):
    """An element cannot be translated."""


def can_skip(element: Element) -> bool:
    """Whether an element itself can be SKIPPED."""
    attributes = element.attributes
    return (
        kind_of(element) in ("RunOnce", "SkipUnlessUpdated")
        or bool(attributes.get("_skipIf") or attributes.get("_while"))
        or any(
            attributes.get(key, "SUCCESS") not in ("SUCCESS", "FAILURE")
            for key in ("else", "if_empty", "return_on_mismatch")
        )
    )


@dataclass
class Translator:
    catalogue: Catalogue
    problems: Problems
    entry: Callable[[str], str]
    """Gives the name of the entry for a key."""
    call: Callable[[Element, "Translator"], NodeSpec]
    """Translates a <SubTree>."""
    skips: bool
    is_version_3: bool

    def node(self, element: Element) -> NodeSpec:
        self._check_extras(element)
        try:
            node = self.call(element, self) if element.tag == "SubTree" else self._bare(element)
            node.name = element.attributes.get("name", node.name)
            return self._with_scripts(node, element)
        except (_Wrong, ScriptSyntaxError) as error:
            self.problems.add(element.place, str(error))
            return NodeSpec(element.tag, element.place)

    def value(self, name: str, text: str, port: Port | None = None) -> Any:
        """An attribute as the value that a YAML tree would give. With no port, it stays text."""
        if key := key_in(text) or (port and text == "=" and "="):
            entry = self.entry(name if key == "=" else key)
            return f"${{{entry}}}" if port and converts(port) else f"${entry}"
        if port and port.is_condition:
            return self._code(text)
        if port and port.is_entry:
            return f"${self.entry(text)}"
        if port and port.kinds == (object,):
            return untyped(text)
        return literal(converted(text, port.kinds, port.item_kind) if port else text)

    def _check_extras(self, element: Element) -> None:
        known = [*SCRIPTS, *_NOTES]
        if element.tag == "SubTree":
            known += ["_autoremap", *[SHARES_ALL] * self.is_version_3]
        for key in [key for key in element.attributes if key[0] == "_" and key not in known]:
            if key.lower() in map(str.lower, SCRIPTS):
                cause = f"unknown attribute {key!r}. {suggest(key, SCRIPTS)}"
                self.problems.add(element.place, cause)
            elif key in (SHARES_ALL, "__autoremap") and not self.is_version_3:
                warn(element.place, f"{key} is unused, as it {_AS_VERSION_3}")
            else:
                hint = suggest(key, known)
                hint = f" {hint}" * hint.startswith("Did")
                warn(element.place, f"the attribute {key!r} is unused.{hint}")

    def _bare(self, element: Element) -> NodeSpec:
        place, kind = element.place, kind_of(element)
        given = {port_name(key): text for key, text in ports_of(element).items()}
        children = [self.node(child) for child in element.children]
        if kind in _LEAVES and not self._is_redefined(kind):
            if children or set(given) != set(_LEAVES[kind]):
                names = " and ".join(_LEAVES[kind]) or "no ports"
                raise _Wrong(f"{kind} takes {names}, and no children.")
            return self._leaf(kind, given, place)
        if kind in _SWITCHES:
            return self._switch(kind, given, children, place)
        if kind in _PLAIN and not self.skips and not given:
            return made(_PLAIN[kind][0], place, children, **_PLAIN[kind][1])
        old = [key for key in given if kind == "Parallel" and key in RENAMED_PORTS]
        for word in [kind] if kind in RENAMED_NODES else old:
            newer = (RENAMED_NODES | RENAMED_PORTS)[word]
            raise _Wrong(f"{word} {_AS_VERSION_3} Otherwise write {newer}.")

        stem, item = _TYPED.get(kind, (kind, ""))
        name = f"btcpp.{stem}" if kind in NATIVE and not self._is_redefined(kind) else kind
        name = self.catalogue.name_for_xml(name)
        node_class = self.catalogue.find(name, place)
        if node_class is None:
            hint = self.catalogue.suggest(kind, NATIVE)
            if not hint.startswith("Did"):
                hint = "Describe foreign nodes with --nodes, or define them with --skills."
            self.problems.add(place, f"unknown node {kind!r}. {hint}")
        ports = {
            key: Given(self._port_value(node_class, key, text, item), place)
            for key, text in given.items()
            # Editors write the ports that are not used as empty text.
            if text or not may_be_left_out(node_class, key)
        }
        ports |= {"kind": Given(item, place)} if item else {}
        return NodeSpec(name, place, ports=ports, children=children, node_class=node_class)

    def _is_redefined(self, kind: str) -> bool:
        """A program of version 3 may have its own node of a name that version 4 took."""
        is_users = kind in self.catalogue.own or kind in self.catalogue.models
        return self.is_version_3 and is_users and kind in ("Sleep", "Script", "RunOnce")

    def _port_value(self, node_class: type[Node] | None, key: str, text: str, item: str) -> Any:
        if node_class is None or node_class is Log:
            return self.value(key, text)
        if key in node_class.OUTPUT_SPECS:  # An output may name its entry without braces.
            return self.value(key, text if key_in(text) else f"{{{text}}}")
        if item and key == "queue" and not key_in(text):
            return literal(converted(text, (list,), ITEM_KINDS[item]))
        if item and key in ("queue", "value_A", "value_B"):
            return self.value(key, text)
        return self.value(key, text, node_class.INPUT_SPECS.get(key))

    def _leaf(self, kind: str, given: dict[str, str], place: Place) -> NodeSpec:
        if kind == "Sleep":
            msec = self.value("msec", given["msec"], BTCPP["Sleep"].INPUT_SPECS["msec"])
            if isinstance(msec, str):
                return made("btcpp.Sleep", place, msec=msec)
            return made("Wait", place, seconds=msec / 1000)
        if kind == "SetBlackboard":
            entry = self.entry(key_in(given["output_key"]) or given["output_key"])
            return made("Set", place, entry=f"${entry}", value=self.value("value", given["value"]))
        if kind == "ScriptCondition":
            return made("Check", place, condition=self._code(given["code"]))
        if kind == "Script":
            return self._script(given["code"], place)
        return made(kind.removeprefix("Always"), place)

    def _switch(
        self, kind: str, given: dict[str, str], children: list[NodeSpec], place: Place
    ) -> NodeSpec:
        keys = ["variable", *(f"case_{number + 1}" for number in range(int(kind[-1])))]
        if given.keys() - set(keys) or "variable" not in given or len(children) != len(keys):
            raise _Wrong(f"{kind} takes {', '.join(keys)}, and {len(keys)} children.")
        for key in [key for key in keys if key not in given]:
            warn(place, f"{kind} has no {key}, so that child never runs.")
        variable, *cases = (self.value(key, given[key]) if key in given else None for key in keys)
        return made("btcpp.Switch", place, children, variable=variable, cases=cases)

    def _code(self, script: str, negate: bool = False) -> str:
        parse_script(script)
        return f"${{{renamed(negated(script) if negate else script, self.entry).strip()}}}"

    def _script(self, code: str, place: Place) -> NodeSpec:
        if not code.strip():
            return made("Success", place)
        if not any(t.kind == "assign" for each in parse_script(code) for t in each.walk()):
            warn(place, f"the script {code[:80]!r} assigns nothing, so it has no effect.")
        return made("btcpp.Script", place, code=self._code(code))

    def _with_scripts(self, node: NodeSpec, element: Element) -> NodeSpec:
        """Wrap a node in a decorator for each script attribute, the first tested outermost."""
        scripts = {key: element.attributes.get(key, "").strip() for key in SCRIPTS}
        place = element.place
        if scripts["_onHalted"]:
            node = made("btcpp.OnHalt", place, [node, self._script(scripts["_onHalted"], place)])
        if scripts["_while"]:
            node = made("btcpp.SkipUnless", place, [node], condition=self._code(scripts["_while"]))
        for key, outcome in _PRECONDITIONS.items():
            if scripts[key]:
                test = self._code(scripts[key], negate=True)
                node = made("btcpp.Precondition", place, [node], **{"if": test, "else": outcome})
        if scripts["_onSuccess"] or scripts["_onFailure"] or scripts["_post"]:
            cases = (["_onSuccess", "_post"], ["_onFailure", "_post"])
            codes = (";".join(filter(None, map(scripts.get, keys))) for keys in cases)
            node = made("btcpp.Afterwards", place, [node, *(self._script(c, place) for c in codes)])
        return node


def made(kind: str, place: Place, children: Any = (), /, **ports: Any) -> NodeSpec:
    given = {name: Given(value, place) for name, value in ports.items()}
    return NodeSpec(kind, place, ports=given, children=list(children), node_class=BUILT_IN[kind])
