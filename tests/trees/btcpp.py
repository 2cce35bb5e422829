"""Writing BehaviorTree.CPP's XML in a test."""

YES, NO = "<AlwaysSuccess/>", "<AlwaysFailure/>"
SKIP = '<AlwaysFailure _skipIf="true"/>'


def xml(main, *others):
    trees = "\n".join(
        f'<BehaviorTree ID="T{i}">{t}</BehaviorTree>' for i, t in enumerate([main, *others])
    )
    return f'<root BTCPP_format="4" main_tree_to_execute="T0">\n{trees}\n</root>'


def say(word):
    return f"""<Script code="log := log .. '{word}'"/>"""


def sleep(msec, more=""):
    return f'<Sleep msec="{msec}" {more}/>'


A, B, C = map(say, "abc")
COUNT = '<Script code="n += 1"/>'
THIRD_TIME = f'<Sequence>{COUNT}<ScriptCondition code="n >= 3"/></Sequence>'
SOON = f"<Sequence>{sleep(100)}{COUNT}</Sequence>"
