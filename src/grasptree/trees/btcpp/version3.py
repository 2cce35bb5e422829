"""Rewriting the elements of a version 3 file as those of version 4."""

import re
from collections.abc import Collection

from grasptree.formats.xml import Element
from grasptree.trees.btcpp.elements import EXPLICIT, SCRIPTS, id_of, kind_of, ports_of, walk, warn
from grasptree.trees.btcpp.keys import key_in

SHARES_ALL = "__shared_blackboard"
RENAMED_NODES = {"SubTreePlus": "SubTree", "RetryUntilSuccesful": "RetryUntilSuccessful"}
RENAMED_PORTS = {
    "success_threshold": "success_count",
    "failure_threshold": "failure_count",
    "threshold": "success_count",
}
"""The ports of Parallel that version 4 renamed."""
_ONLY_IN_3 = {*RENAMED_NODES, "SequenceStar", "remap", SHARES_ALL, "__autoremap"}
_ONLY_IN_4 = {
    *SCRIPTS, "_autoremap", "Script", "ScriptCondition", "SequenceWithMemory", "success_count",
    "Precondition", "RunOnce", "ParallelAll", "LoopInt", "LoopBool", "LoopDouble", "LoopString",
}  # fmt: skip


def guess_version(root: Element, tree_ids: Collection[str]) -> str:
    """The version of a file that states none. It warns if that changes a SubTree's meaning."""
    nodes = list(walk(*root.named("BehaviorTree")))
    calls = [node for node in nodes if node.tag == "SubTree"]
    words = {word for node in nodes for word in (kind_of(node), *node.attributes)}
    calls_by_tag = [node for node in nodes if kind_of(node) in tree_ids and not node.children]
    given = [(call, text) for call in calls for text in ports_of(call).values()]
    bare = [(call, text) for call, text in given if not key_in(text)]
    keys = {key_in(text) for node in nodes for text in node.attributes.values()}
    keys |= {node.attributes.get("output_key") for node in nodes}
    code = " ".join(node.attributes.get("code", "") for node in nodes)
    keys |= set(re.findall(r"\b(\w+)\s*:=", code))
    if words & _ONLY_IN_3 or calls_by_tag or any(map(_has_old_form, nodes)):
        version = "3"
    elif len(bare) < len(given) or "_autoremap" in words:
        version = "4"
    elif any(text in keys for _, text in bare):
        version = "3"
    else:
        are_names = all(re.fullmatch(r"[^\W\d][\w./-]*", text) for _, text in bare)
        version = "3" if are_names and not words & _ONLY_IN_4 else "4"
    for call, text in bare[:1]:
        meaning = "names an entry" if version == "3" else "is a constant"
        cause = f"the file has no BTCPP_format. It is read as version {version}, where {text!r}"
        warn(call.place, f'{cause} {meaning}. State BTCPP_format="3" or "4" in <root>.')
    return version


def _has_old_form(node: Element) -> bool:
    if kind_of(node) == "Parallel":
        return bool(node.attributes.keys() & RENAMED_PORTS.keys())
    return kind_of(node).startswith("BlackboardCheck")


def upgrade(tree: Element, tree_ids: Collection[str]) -> None:
    """Rewrite a <BehaviorTree> in place. In version 3 a tree's ID may stand as a node's type."""
    for node in walk(*tree.children):
        if kind_of(node) in tree_ids and not node.children and node.tag != "SubTree":
            node.tag, node.attributes["ID"] = "SubTree", kind_of(node)
        given = node.attributes
        for name, text in ports_of(node).items():
            if text.startswith("${") and text.endswith("}"):
                given[name] = text[1:]
        if node.tag == "SubTree":
            _upgrade_call(node)
        elif node.tag == "SubTreePlus":
            given["_autoremap"] = given.pop("__autoremap", "false")
        elif kind_of(node) == "Parallel":
            if "threshold" in given:  # It failed only when it could no longer succeed.
                given.setdefault("failure_threshold", "-1")
            node.attributes = {RENAMED_PORTS.get(name, name): text for name, text in given.items()}
        if node.tag in EXPLICIT:
            node.attributes["ID"] = RENAMED_NODES.get(id_of(node), id_of(node))
        node.tag = RENAMED_NODES.get(node.tag, node.tag)


def _upgrade_call(call: Element) -> None:
    """Upgrade a SubTree. In version 3 each of its ports names an entry of the caller."""
    for remap in call.named("remap"):
        if {"internal", "external"} <= remap.attributes.keys():
            call.attributes[remap.attributes["internal"] or "_"] = remap.attributes["external"]
            call.children.remove(remap)
    for name, text in ports_of(call).items():
        call.attributes[name] = text if key_in(text) or not text else f"{{{text}}}"
