"""The editor's changes to a tree's text."""

import difflib
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grasptree.config.cell import load_cell
from grasptree.errors import InputError
from grasptree.files import decode
from grasptree.formats.resave import resaved
from grasptree.trees.loader import LIBRARY
from grasptree.viewer.editor.draft import Draft, as_text, tree_text
from grasptree.viewer.editor.edits import Edit, apply
from grasptree.viewer.editor.forms import form_of
from grasptree.viewer.editor.workbench import Workbench

TREE = """\
# Würfel 🎲, and what to do with them.
version: 1
inputs: {rounds: 3}   # How often.
root:
  Sequence:  # All of it.
    # Look first.
    - Segment  # Both cameras.
    - Repeat:
        times: $rounds  # Not more.
        child:  # Each round.
          Wait: {seconds:   0.50}
    - Selector: [IsEmpty, Inverter: [IsHolding]]  # Either.
    - Sequence:
        name: "a # that is no comment"
        children: [
          Success,  # Inside brackets.
          Log: {message: hi},
        ]
    - Log:
        message: |  # A block.
          two
          # lines

    - Failure:
# The end.
"""
INDENTED_BY_FOUR = """\
version: 1
root:
    Sequence:  # One.
    - Wait:
        seconds: 1  # Two.
    - {Inverter: {child: Success}}  # Three."""
JSON = '{"version": 1, "root": {"Sequence": ["Success", {"Wait": {"seconds": 1}}]}}  # Four.\n'


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return Workbench(tmp_path_factory.mktemp("trees"), load_cell("mock"))


def edited(desk, text, do, node, /, **more):
    return apply(desk, desk.folder / "t.yaml", text, Edit(do=do, node=node, **more))[0]


def draft(desk, text):
    return Draft(desk, desk.folder / "t.yaml", text)


def diff(before, after):
    lines = difflib.ndiff(before.splitlines(), after.splitlines())
    return [line[0] + line[2:] for line in lines if line[0] in "+-"]


@pytest.mark.parametrize(
    ("do", "node", "more", "changes"),
    [
        ("add", "0.0.0", {"name": "Success"}, ["+    - Success"]),
        ("add", "0.0.2.0", {"name": "HasTouch"}, [
            "-    - Selector: [IsEmpty, Inverter: [IsHolding]]  # Either.",
            "+    - Selector: [IsEmpty, HasTouch, Inverter: [IsHolding]]  # Either."]),
        ("port", "0.0.1", {"name": "times", "text": "5"}, [
            "-        times: $rounds  # Not more.", "+        times: 5  # Not more."]),
        ("port", "0.0.1.0", {"name": "name", "text": "a, b"}, [
            "-          Wait: {seconds:   0.50}",
            "+          Wait: {name: 'a, b', seconds:   0.50}"]),
        ("port", "0.0.1.0", {"name": "seconds", "text": ""}, [
            "-          Wait: {seconds:   0.50}", "+          Wait"]),
        ("delete", "0.0.0", {}, ["-    - Segment  # Both cameras.", "+    # Both cameras."]),
        ("cut", "0.0.0", {}, ["-    # Look first.", "-    - Segment  # Both cameras."]),
        ("wrap", "0.0.2.0", {"name": "Inverter"}, [
            "-    - Selector: [IsEmpty, Inverter: [IsHolding]]  # Either.",
            "+    - Selector: [Inverter: [IsEmpty], Inverter: [IsHolding]]  # Either."]),
        ("move", "0.0.1", {"moved": "0.0.0", "where": "after"}, [
            "-    # Look first.", "-    - Segment  # Both cameras.",
            "+    # Look first.", "+    - Segment  # Both cameras."]),
        ("input", "0", {"name": "at", "text": ""}, [
            "-inputs: {rounds: 3}   # How often.",
            "+inputs: {rounds: 3, at: null}   # How often."]),
        ("outputs", "0", {"text": "$rounds"}, ["+outputs: [rounds]"]),
    ],
)  # fmt: skip
def test_a_diff_shows_only_the_edit(desk, do, node, more, changes):
    assert diff(TREE, edited(desk, TREE, do, node, **more)) == changes


def shapes(tree, node):
    """A node as its type, its ports and its children, however they are written."""
    kind, body = tree.kind(tree.keys(node)) if len(node) > 1 else ("", None)
    given = body.items() if isinstance(body, dict) else ()
    ports = {key: value for key, value in given if key not in ("child", "children")}
    return [kind, ports, [shapes(tree, (*node, index)) for index in range(tree.count(node))]]


def ids(shape, node=(0,)):
    yield node
    for index, child in enumerate(shape[2]):
        yield from ids(child, (*node, index))


def find(shape, node):
    return find(shape[2][node[1]], node[1:]) if len(node) > 1 else shape


def in_order(shape):
    """All but the Sequences, which an edit may add where only one child can be."""
    own = [(shape[0], shape[1])] * (shape[0] not in ("", "Sequence"))
    return own + [each for child in shape[2] for each in in_order(child)]


VALUES = {"1e-3": 0.001, "a, b": "a, b", "$x[0]": "$x[0]", "a # b": "a # b", "k: v": "k: v",
          "{position: [0, 1]}": {"position": [0, 1]}, "'7'": "7", "- é": "- é"}  # fmt: skip
SHIPPED = [(LIBRARY / f"{name}.yaml").read_text("utf-8") for name in ("clear", "pick", "pour")]


@settings(max_examples=120)
@given(st.sampled_from([TREE, TREE, INDENTED_BY_FOUR, JSON, *SHIPPED]), st.data())
def test_random_edits_do_what_they_say_and_lose_no_comment(desk, text, data):
    for _ in range(4):
        before = tree_text(desk, desk.folder / "t.yaml", text)
        model = shapes(before, (0,))
        if not (nodes := list(ids(model))[1:]):
            break
        node, other = (data.draw(st.sampled_from(nodes)) for _ in range(2))
        do = data.draw(st.sampled_from(["paste", "move", "wrap", "unwrap", "delete", "port"]))
        where = data.draw(st.sampled_from(["before", "after"]))
        siblings, own = find(model, node[:-1])[2], find(model, node)
        if do == "paste":
            more = {"text": before.document.piece(before.keys(other), True), "where": where}
            siblings.insert(node[-1] + (where == "after"), shapes(before, other))
        elif do == "move" and node[: len(other)] != other:
            more, moved = {"moved": as_text(other), "where": where}, find(model, other)
            home = find(model, other[:-1])[2]
            del home[other[-1]]
            index = next(index for index, each in enumerate(siblings) if each is own)
            siblings.insert(index + (where == "after"), moved)
        elif do == "wrap":
            more = {"name": data.draw(st.sampled_from(["Retry", "Selector"]))}
            siblings[node[-1]] = [more["name"], {}, [own]]
        elif do == "unwrap" and len(own[2]) == 1:
            more, siblings[node[-1]] = {}, own[2][0]
        elif do == "port":
            name = data.draw(st.sampled_from(["name", "new", *own[1]]))
            more = {"name": name, "text": data.draw(st.sampled_from(["", *VALUES]))}
            own[1].pop(name, None)
            own[1].update({name: VALUES[more["text"]]} if more["text"] else {})
        else:
            do, more = "delete", {}
            del siblings[node[-1]]
        text = edited(desk, text, do, as_text(node), **more)
        after = tree_text(desk, desk.folder / "t.yaml", text)
        assert in_order(shapes(after, (0,))) == in_order(model)
        old, new = (Counter(each.document.comments.values()) for each in (before, after))
        assert new >= old if do == "paste" else new == old


def test_new_nodes_are_wired_to_the_entries_that_fit(desk):
    text = edited(desk, "# Mine.", "add", "0", name="Segment")
    for index, kind in enumerate(["NextObject", "PlanGrasps", "PlanPath", "FollowPath"]):
        text = edited(desk, text, "add", f"0.0.{index}" if index else "0.0", name=kind)
    assert text.startswith("# Mine.\nversion: 1\nroot:\n  Sequence:\n")
    assert "    - PlanPath: {to: $grasps, path: $path, goal: $goal}\n" in text
    assert draft(desk, text).report()["problems"] == []

    text = edited(desk, text, "add", "0.0", name="Subtree", text="place")
    offers = {
        (kind, port["name"]): port["offers"]
        for kind, index in (("PlanPath", 3), ("FollowPath", 4), ("place", 5))
        for port in form_of(draft(desk, text), (0, 0, index))["ports"]
    }
    assert offers["FollowPath", "path"] == ["$path"]
    assert offers["PlanPath", "to"] == ["$grasps", "$goal", "home"]
    assert offers["place", "place"] == ["$object", *desk.config.places]


def test_an_extracted_subtree_takes_its_comments_and_shares_only_what_it_must(desk, bench):
    text = """\
version: 1
inputs: {step: 2}
outputs: [total]
root:
  Sequence:
    - Set: {entry: $total, value: 1}
    - Sequence:
        - Set: {entry: $twice, value: $step * 2}  # Private.
        - Set: {entry: $total, value: $total + $twice}
"""
    after = edited(desk, text, "extract", "0.0.1", name="add")
    assert after.endswith("""\
    - Subtree: {tree: add, step: $step, total: $total}
trees:
  add:
    inputs: {step: null}
    outputs: [total]
    root:
      Sequence:
        - Set: {entry: $twice, value: $step * 2}  # Private.
        - Set: {entry: $total, value: $total + $twice}
""")
    assert after.count("# Private.") == 1
    assert bench.run(after).outputs == {"total": 5}


def test_a_subtree_whose_root_is_moved_out_keeps_its_place_among_the_trees(desk):
    text = "version: 1\nroot: Success\ntrees:\n  a:\n    root: Running\n  b:\n    root: Failure\n"
    text = edited(desk, text, "move", "2.0", moved="1.0", where="after")
    text = edited(desk, text, "add", "1", name="Success")
    trees = tree_text(desk, desk.folder / "t.yaml", text).document.data["trees"]
    assert trees == {"a": {"root": "Success"}, "b": {"root": {"Sequence": ["Failure", "Running"]}}}


def test_a_problem_is_put_on_its_node_though_several_share_the_line(desk):
    text = "version: 1\nroot:\n  Sequence: [Wait: {seconds: 1}, Log: {mesage: hi}, Success]\n"
    (problem,) = draft(desk, text).report()["problems"]
    assert (problem["line"], problem["node"]) == (3, "0.0.1")
    broken = draft(desk, "version: 1\nroot: [").report()
    assert (broken["ok"], broken["trees"]) == (False, None)


@pytest.mark.parametrize(
    ("do", "node", "more", "cause"),
    [
        ("delete", "0.0.0", {}, "anchors"),
        ("port", "0.0.1", {"name": "seconds", "text": "2"}, "anchors"),
        ("delete", "0.0.7", {}, "no such node"),
        ("move", "0.0.1", {"moved": "0.0"}, "inside itself"),
        ("add", "0.0.0", {"name": "Success", "where": "inside"}, "takes no children"),
        ("paste", "0.0", {"text": "some words"}, "holds no node"),
        ("port", "0.0.0", {"name": "seconds", "text": "[1,"}, "not valid YAML"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why(desk, do, node, more, cause):
    text = "version: 1\nroot:\n  Sequence:\n    - &wait {Wait: {seconds: 1}}\n    - *wait\n"
    with pytest.raises(InputError, match=cause):
        edited(desk, text, do, node, **more)


@pytest.mark.parametrize("ends", [["\n"], ["\r\n"], ["\r"], ["\r\n", "\n"]])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *[("\ufeff", name) for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")],
        *[("", name) for name in ("utf-8", "utf-16-le", "cp1252")],
        ("# coding: cp850 ", "cp850"),
    ],
)
def test_a_save_keeps_the_encoding_and_each_lines_end(mark, encoding, ends):
    def saved(*lines):
        ended = (line + ends[index % len(ends)] for index, line in enumerate(lines))
        return (mark + "".join(ended)).encode(encoding)

    before = saved("# Würfel", "a: 1", "b: 2", "c: 3")
    text = decode(before, "", warn=False)
    assert resaved(before, text, "") == before
    assert resaved(before, text.replace("2\n", "é\n"), "") == saved(
        "# Würfel", "a: 1", "b: é", "c: 3"
    )


def test_a_character_that_the_encoding_lacks_is_refused():
    with pytest.raises(InputError, match=r"t.yaml:2: the file is in cp1252, which has no 'ж'"):
        resaved(b"# \xfc\n", "# ü\na: ж\n", "t.yaml")
