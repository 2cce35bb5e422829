"""The cost of a loaded tree beside the same tree in bare py_trees, and how it grows."""

import argparse
import gc
import json
import sys
import tempfile
import time
from pathlib import Path

import py_trees
from _common import report

from grasptree import load_tree, open_cell

SMALL_TREE = """
version: 1
inputs: {count: 0}
root:
  Sequence:
    - Set: {entry: $count, value: $count + 1}
    - Selector:
        - Check: {condition: $count < 0}
        - Timeout: {seconds: 1, child: {Subtree: {tree: inner, value: $count}}}
trees:
  inner:
    root: {Check: {condition: $value > 0}}
"""


def shape(nodes):
    """A tree of so many nodes, all of which every tick visits, in the form of a tree file."""
    branch = {"Sequence": [{"Selector": ["Failure", "Success"]}, {"Inverter": ["Failure"]}]}
    branch["Sequence"] += ["Success"] * 4
    return {"Sequence": [branch] * (nodes // 10 - 1) + ["Success"] * 9}


def bare(node):
    if isinstance(node, str):
        return getattr(py_trees.behaviours, node)(node)
    [(kind, children)] = node.items()
    children = [bare(child) for child in children]
    if kind == "Inverter":
        return py_trees.decorators.Inverter(kind, children[0])
    return getattr(py_trees.composites, kind)(kind, True, children)


def load(text, cell):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tree.yaml")
        path.write_text(text)
        tree = load_tree(path)
    for node in tree.root.iterate():
        node.setup(cell=cell)
    return tree


def fastest(*works, repeats):
    """The least time that each work takes. They take turns, so that noise strikes them alike."""
    times = [[] for _ in works]
    for _ in range(repeats):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def measure(nodes, cell):
    text = json.dumps({"version": 1, "root": shape(nodes)})
    [loading] = fastest(lambda: load(text, cell), repeats=5)
    ours, theirs = load(text, cell), bare(shape(nodes))
    assert len(list(ours.root.iterate())) == len(list(theirs.iterate())) == nodes
    ticking, baseline = fastest(ours.root.tick_once, theirs.tick_once, repeats=30)
    assert ours.root.status == theirs.status == py_trees.common.Status.SUCCESS
    return {"load_seconds": loading, "tick_seconds": ticking, "baseline_tick_seconds": baseline}


def blocks_after(tree, ticks):
    for _ in range(ticks):
        tree.root.tick_once()
    gc.collect()
    return sys.getallocatedblocks()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=1_000_000, help="of the small tree")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    with open_cell("mock") as cell:
        small, large = measure(1000, cell), measure(10_000, cell)
        tree = load(SMALL_TREE, cell)
        before, after = blocks_after(tree, 1000), blocks_after(tree, arguments.ticks)
        assert tree["count"] == 1000 + arguments.ticks
    figures = {
        "speedup": round(small["baseline_tick_seconds"] / small["tick_seconds"], 2),
        "load_growth_for_ten_times_the_nodes": round(
            large["load_seconds"] / small["load_seconds"], 1
        ),
        "tick_growth_for_ten_times_the_nodes": round(
            large["tick_seconds"] / small["tick_seconds"], 1
        ),
        "memory_ratio_after_the_ticks": round(after / before, 5),
        "ticks": arguments.ticks,
        "1000_nodes": {name: round(value, 5) for name, value in small.items()},
        "10000_nodes": {name: round(value, 5) for name, value in large.items()},
    }
    report(figures, arguments.json)


if __name__ == "__main__":
    main()
