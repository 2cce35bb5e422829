"""Turning a node into a subtree of its file."""

from grasptree.errors import InputError
from grasptree.formats.yaml_spans import flow_text
from grasptree.trees.spec import TreeSpec
from grasptree.viewer.editor.draft import Draft
from grasptree.viewer.editor.tree_text import CHILD_KEYS, Id, TreeText


def extract(draft: Draft, tree: TreeText, node: Id, name: str) -> None:
    """Make a node a tree under `trees`. The entries that it shares become inputs and outputs."""
    if name in tree.names or any(
        spec.ports["tree"].value == name
        for each in ([draft.spec, *draft.spec.own_trees] if draft.spec else ())
        for spec in each.root.walk()
        if "tree" in spec.ports
    ):
        raise InputError(f"this file already uses a tree called {name!r}.")
    if (specs := draft.spec_of(node)) is None:
        raise InputError("mend the file's problems first.")
    alone = TreeSpec(name, specs[1].place, specs[1])
    whole, inner = draft.checker.flow(specs[0]), draft.checker.flow(alone)

    def uses(entry: str) -> list[int]:
        return [
            len(f.readers.get(entry, ())) + len(f.writers.get(entry, ())) for f in (whole, inner)
        ]

    declared = {*specs[0].inputs, *specs[0].outputs}
    written = [entry for entry, writers in inner.writers.items() if writers]
    outputs = [entry for entry in written if entry in declared or len({*uses(entry)}) > 1]
    inputs = [entry for entry, readers in inner.readers.items() if readers and entry not in written]
    if taken := {*inputs, *outputs} & {"tree", "name", *CHILD_KEYS}:
        raise InputError(f"a Subtree cannot pass on ${taken.pop()}. Rename that entry first.")
    document, keys = tree.document, tree.keys(node)
    parts = {"inputs": dict.fromkeys(inputs), "outputs": outputs}
    lines = [document.as_pair(key, flow_text(part)) for key, part in parts.items() if part]
    body = "\n".join([*lines, document.as_pair("root", document.piece(keys))])
    if isinstance(document.data.get("trees"), dict):
        document.put(("trees", name), body)
    else:
        document.put(("trees",), document.as_pair(name, body))
    ports = {"tree": name} | {entry: f"${entry}" for entry in (*inputs, *outputs)}
    document.put(keys, f"Subtree: {flow_text(ports)}", taken=body)
