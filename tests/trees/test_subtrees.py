import gc

from py_trees.blackboard import Blackboard

from grasptree import load_tree

COUNTER = """
version: 1
inputs: {n: 0}
outputs: [n]
root: {Sequence: [Set: {entry: $n, value: $n + 1}, Wait: {seconds: 0.02}]}
"""


def test_one_subtree_twice_reaches_the_arm_with_each_target(write, bench):
    write(
        "parts/go.yaml",
        """
        version: 1
        inputs: {turn: null}
        root:
          Sequence:
            - PlanPath: {to: [$turn, -1.7, 1.5, -1.4, -1.6, 0], path: $path}
            - FollowPath: {path: $path}
        """,
    )
    turns = []
    bench.cell.clock.listeners.append(
        lambda event: (
            str(event) == "arm stop" and turns.append(round(bench.cell.arm.positions[0], 6))
        )
    )
    bench.run("""
        inputs: {second: 0.5}
        root:
          Sequence:
            - Subtree: {tree: parts/go.yaml, turn: 1}
            - Subtree: {tree: parts/go.yaml, turn: $second}
    """)
    assert turns == [1, 0.5]


def test_entries_are_private_unless_they_are_outputs(bench):
    result = bench.run("""
        inputs: {local: mine, start: 10}
        outputs: [local, start, a, b]
        root:
          Parallel:
            - Subtree: {tree: add, x: $start, sum: $a}
            - Subtree: {tree: add, x: $start * 2, y: 5, sum: $b}
        trees:
          add:
            inputs: {x: null, y: 1}
            outputs: [sum]
            root:
              Sequence:
                - Set: {entry: $local, value: $x + $y}
                - Set: {entry: $x, value: 0}
                - Wait: {seconds: 0.1}
                - Set: {entry: $sum, value: $local}
    """)
    assert result.outputs == {"local": "mine", "start": 10, "a": 11, "b": 25}


def test_an_input_that_is_only_read_follows_the_callers_entry(bench):
    bench.at(0.5, lambda: bench.__setitem__("go", True))
    result = bench.run("""
        inputs: {go: false}
        root: {Subtree: {tree: wait, until: $go}}
        trees: {wait: {root: {WaitUntil: {condition: $until}}}}
    """)
    assert result.cell_time == 0.52


def test_a_default_is_fresh_at_each_start_and_an_entry_that_goes_both_ways_is_not(write, bench):
    write("count.yaml", COUNTER)
    result = bench.run("""
        inputs: {total: 0}
        outputs: [total]
        root: {Repeat: {times: 3, child: {Subtree: {tree: count.yaml, n: $total}}}}
    """)
    assert result.outputs == {"total": 3}
    write("once.yaml", COUNTER.replace("Wait: {seconds: 0.02}", "Check: {condition: $n == 1}"))
    assert (
        bench.run("root: {Repeat: {times: 3, child: {Subtree: {tree: once.yaml}}}}").status
        == "SUCCESS"
    )


def test_two_trees_in_one_process_share_nothing_and_leave_nothing(write, bench):
    gc.collect()
    tables = Blackboard.storage, Blackboard.metadata, Blackboard.clients
    before = [*map(len, tables)]
    path = write("count.yaml", COUNTER)
    first, second = load_tree(path), load_tree(path, {"n": 10})
    for tree in (first, second, first):
        tree.run(bench.cell)
    assert (first["n"], second["n"]) == (2, 11)
    del first, second, tree
    gc.collect()
    assert [*map(len, tables)] == before


def test_the_example_of_the_tree_language_runs(write, bench):
    write("pick.yaml", "version: 1\nroot: {Check: {condition: $target == 'cup'}}")
    text = """
        version: 1
        inputs: {patience: 2.0}
        root:
          Sequence:
            - Wait: {seconds: $patience}
            - Selector:
                name: pick or give up
                children:
                  - Timeout:
                      seconds: 30
                      child:
                        Retry:
                          attempts: 3
                          child:
                            Subtree: {tree: pick.yaml, target: $next}
                  - Failure
    """
    assert bench.run(text, {"next": "cup"}).cell_time == 2
    assert (
        bench.run(text, {"next": "can"}).reason
        == "Check: $target == 'cup' is false (3 of 3 attempts failed)"
    )
