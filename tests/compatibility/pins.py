"""Files of pinned names. Each line is a name, a colon, and its parameters, ports or keys.

`?` marks an optional one, and `*` one that is given by name.
"""

import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def keeps(pinned, present):
    """Whether every call that suited the pinned parameters suits the present ones."""

    def names(words):
        return [word.strip("*?") for word in words]

    before, now = (names(w for w in words if w[0] != "*") for words in (pinned, present))
    needed, needs = (names(w for w in words if w[-1] != "?") for words in (pinned, present))
    return (
        now[: len(before)] == before
        and {*names(pinned)} <= {*names(present)}
        and {*needs} <= {*needed}
    )


def broken(file, present):
    """The pinned names that are gone, or can no longer be used in the same way."""
    pinned = dict(line.split(":") for line in (FOLDER / file).read_text("utf-8").splitlines())
    return [
        name
        for name, words in pinned.items()
        if name not in present or not keeps(words.split(), present[name])
    ]


def pin(file, present):
    """Add what is new to the file, unless that would unpin anything."""
    if lost := broken(file, present):
        cure = "Restore them, or edit their lines if they were never released"
        sys.exit(f"{file} pins {', '.join(lost)} as they no longer are. {cure}.")
    lines = [" ".join([f"{name}:", *words]) + "\n" for name, words in sorted(present.items())]
    (FOLDER / file).write_text("".join(lines), "utf-8")
