"""BehaviorTree.CPP's files of version 3, Groot2's projects, and trees over several files."""

import pytest

from grasptree import load_tree
from grasptree.testing import Bench
from tests.helpers import command, refusal

YES, NO = "<AlwaysSuccess/>", "<AlwaysFailure/>"
CHOOSE = '<SetBlackboard output_key="chosen" value="tray"/>'
COPY = '<SetBlackboard output_key="out" value="{where}"/>'
SHARE = '<SetBlackboard output_key="seen" value="{chosen}"/>'


def root(attributes='BTCPP_format="4"', more="", **trees):
    body = "".join(f'<BehaviorTree ID="{n}">{tree}</BehaviorTree>\n' for n, tree in trees.items())
    return f"<root {attributes}>\n{body}{more}</root>"


@pytest.mark.filterwarnings("ignore:.*has no BTCPP_format")
@pytest.mark.parametrize("version", ["", 'BTCPP_format="3"'])
@pytest.mark.parametrize(
    ("call", "inner", "seen"),
    [
        ('<SubTree ID="B" where="chosen" out="seen"/>', COPY, "tray"),
        ('<SubTree ID="B" __shared_blackboard="true"/>', SHARE, "tray"),
        ('<SubTreePlus ID="B" where="chosen" out="{seen}"/>', COPY, "chosen"),
        ('<SubTreePlus ID="B" where="007" out="${seen}"/>', COPY, "007"),
        ('<SubTreePlus ID="B" __autoremap="1"/>', SHARE, "tray"),
        ('<B where="chosen" out="seen"/>', COPY, "tray"),
        (
            '<SubTree ID="B" out="seen"><remap internal="where" external="chosen"/></SubTree>',
            COPY,
            "tray",
        ),
    ],
)
def test_a_subtree_of_version_3_has_its_own_ports(write, bench, version, call, inner, seen):
    main = f"<Sequence>{CHOOSE}{call}</Sequence>"
    bench.run(write("t.xml", root(f'{version} main_tree_to_execute="A"', A=main, B=inner)))
    assert bench["seen"] == seen


@pytest.mark.parametrize(
    ("node", "status"),
    [
        (f'<Parallel success_threshold="1" failure_threshold="2">{NO}{YES}</Parallel>', "SUCCESS"),
        (f'<Parallel threshold="1">{NO}{YES}</Parallel>', "SUCCESS"),
        (f"<SequenceStar>{YES}{YES}{NO}</SequenceStar>", "FAILURE"),
        (f'<Decorator ID="RetryUntilSuccesful" num_attempts="1">{YES}</Decorator>', "SUCCESS"),
        (f'<BlackboardCheckInt value_A="07" value_B="7">{YES}</BlackboardCheckInt>', "SUCCESS"),
        (
            f'<BlackboardCheckString value_A="07" value_B="7">{YES}</BlackboardCheckString>',
            "FAILURE",
        ),
        (
            f'<BlackboardCheckBool value_A="1" value_B="0" return_on_mismatch="SUCCESS">{NO}'
            "</BlackboardCheckBool>",
            "SUCCESS",
        ),
    ],
)
def test_a_node_of_version_3_ends_in_its_first_tick(write, bench, node, status):
    result = bench.run(write("t.xml", root("", A=node)))
    assert (result.status, result.cell_time) == (status, 0)


@pytest.mark.parametrize(("value", "version"), [("chosen", 3), ("0.5", 4)])
def test_a_guess_of_the_version_is_told(write, value, version):
    main = f'<Sequence>{CHOOSE}<SubTree ID="B" where="{value}"/></Sequence>'
    with pytest.warns(UserWarning, match=f"t.xml:2: .* read as version {version}"):
        load_tree(write("t.xml", root("", A=main, B=COPY)))


def test_version_3_in_a_file_of_version_4_is_named(write):
    tree = write("t.xml", root(A=f'<Parallel success_threshold="1">{YES}</Parallel>'))
    assert "version 3" in refusal(load_tree, tree)


def test_a_project_runs_the_tree_that_nothing_calls(write, bench):
    write("trees/a.xml", root(Part=NO, Job='<Inverter><SubTree ID="Part"/></Inverter>'))
    project = write("cell.btproj", root(more='<include path="./trees/a.xml"/><TreeNodesModel/>'))
    assert bench.run(project).status == "SUCCESS"
    assert Bench().run("cell.btproj#Part").status == "FAILURE"


def test_several_trees_are_all_checked_and_one_is_chosen_to_run(write):
    tree = write("t.xml", root(A=YES, B='<Log message="{word}"/>'))
    assert command("check", tree).stdout == "t.xml#A: ok\nt.xml#B: ok; it must be given word\n"
    assert "A, B. Or choose, as in t.xml#A" in refusal(load_tree, tree)
    assert "Choose from: A, B" in refusal(load_tree, "t.xml#C")
    assert command("run", "t.xml#B", "--set", "word=hi", "--cell", "mock").exit_code == 0


def test_a_subtree_comes_from_a_named_file_or_else_from_one_beside(write):
    tree = write("a/t.xml", root(Job='<SubTree ID="Home" speed="1"/>'))
    home = write("b/home.xml", root(Home='<Log message="{speed}"/>'))
    assert "there is no tree 'Home'" in command("check", tree).stderr
    assert command("check", tree, home).exit_code == 0
    assert command("run", tree, "--nodes", home, "--cell", "mock").exit_code == 0
    write("a/broken.xml", "<robot")
    write("a/home.xml", home.read_text())
    with pytest.warns(UserWarning, match="'Home' is not included, and is taken from a.home.xml"):
        load_tree(tree)
    write("a/old.xml", home.read_text())
    assert "define 'Home'. Name one with --nodes" in refusal(load_tree, tree)


def test_an_include_finds_a_ros_package(write, bench):
    write("ws/moves/trees/home.xml", root(Home=YES))
    include = '<include ros_pkg="moves" path="trees/home.xml"/>'
    tree = write("ws/app/t.xml", root(more=include, Job='<SubTree ID="Home"/>'))
    assert bench.run(tree).status == "SUCCESS"


def test_mending_xml_keeps_the_lines(write):
    script = '<Script code="a := 1 < 2 &&\n true"/>'
    text = root(A=f"<Sequence>{script}<!-- --\n -->\n<Fly/></Sequence>")
    tree = write("t.tree", f'<!-- a licence -->\n<?xml version="1.0"?>{text}')
    assert "t.tree:6: unknown node 'Fly'" in refusal(load_tree, tree)
