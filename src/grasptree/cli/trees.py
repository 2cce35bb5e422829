"""The commands that read trees without running them."""

import enum
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from grasptree.cli.common import (
    BAD_INPUT,
    CellOption,
    JsonOption,
    NodesOption,
    SetOption,
    SkillsOption,
    TreeArgument,
    complain,
    console,
    parse_inputs,
    print_json,
    prints_to_stderr,
)
from grasptree.cli.outputs import check_outputs, save
from grasptree.errors import InputError
from grasptree.files import Place, printable

if TYPE_CHECKING:
    from grasptree.config.cell import CellConfig
    from grasptree.trees.catalogue import Catalogue
    from grasptree.trees.spec import TreeSpec

Drawing = enum.StrEnum("Drawing", ["text", "dot", "mermaid"])
FileKind = enum.StrEnum("FileKind", ["tree", "cell", "scene", "settings"])


def check(
    trees: Annotated[list[str], typer.Argument(metavar="TREE...", help="Files, or shipped trees.")],
    cell: CellOption = "sim",
    settings: SetOption = None,
    skills: SkillsOption = None,
    nodes: NodesOption = None,
    as_json: JsonOption = False,
) -> int:
    """Find every mistake in trees, without opening a device.

    The Python files that a tree or cell names are imported.
    """
    from grasptree.config.cell import load_cell
    from grasptree.devices.drivers import find_drivers
    from grasptree.trees.btcpp.elements import SUFFIXES
    from grasptree.trees.btcpp.reader import NoMainTree, OnlyAModel
    from grasptree.trees.findings import findings

    with prints_to_stderr():
        config = load_cell(cell)
        find_drivers(config)
    problems: dict[str, list[str]] = {}
    doubts: dict[str, list[str]] = {}
    companions = [Path(tree) for tree in trees if tree.lower().endswith(SUFFIXES)]
    waiting = trees[::-1]
    while waiting:
        tree, verdict = waiting.pop(), ""
        problems[tree] = []
        try:
            spec = _read(tree, nodes, skills, config, settings, companions)
            for place, cause, is_certain in findings(spec, config):
                if is_certain:
                    problems[tree].append(f"{place}: {cause}")
                else:
                    doubts.setdefault(tree, []).append(f"{place}: warning: {cause}")
                    complain(doubts[tree][-1])
            needed = [name for name, given in spec.inputs.items() if given.value is None]
            verdict = f"ok; it must be given {', '.join(needed)}" if needed else "ok"
        except NoMainTree as several:
            waiting += [f"{tree}#{name}" for name in reversed(several.choices)]
            continue
        except OnlyAModel:
            verdict = "ok; it describes nodes, and holds no tree"
        except InputError as error:
            problems[tree] = str(error).split("\n")
        if problems[tree]:
            complain("\n".join(problems[tree]))
        elif not as_json:
            print(printable(f"{tree}: {verdict}"))
    if as_json:
        warnings = {"warnings": doubts} if doubts else {}
        print_json({"ok": not any(problems.values()), "problems": problems} | warnings)
    return BAD_INPUT if any(problems.values()) else 0


def show(
    tree: TreeArgument,
    drawing: Annotated[Drawing, typer.Option("--format", case_sensitive=False)] = Drawing.text,
    settings: SetOption = None,
    skills: SkillsOption = None,
    nodes: NodesOption = None,
) -> None:
    """Draw a tree, with its subtrees in place."""
    from grasptree.trees.show import FORMATS

    print(FORMATS[drawing](_read(tree, nodes, skills, None, settings)))


def convert(
    tree: TreeArgument,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="OUT.yaml", help="Instead of printing it.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    settings: SetOption = None,
    skills: SkillsOption = None,
    nodes: NodesOption = None,
) -> int:
    """Turn a BehaviorTree.CPP file and its includes into YAML."""
    from grasptree.trees.dump import dump

    spec = _read(tree, nodes, skills, None, settings)
    spec.inputs |= parse_inputs(settings)
    if out is None:
        print(dump(spec, Path()), end="")
        return 0
    check_outputs(out, force=force)
    return save((out, lambda file: file.write(dump(spec, out.parent).encode())))


def nodes(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NODE]...", help="Only these.")
    ] = None,
    skills: SkillsOption = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference page.")] = False,
    as_json: JsonOption = False,
) -> None:
    """List the node types and their ports."""
    from rich.padding import Padding
    from rich.table import Table

    from grasptree.trees.reference import as_markdown, describe_nodes, devices_of, port_rows

    catalogue = _catalogue(skills)
    for name in [name for name in names or () if name not in catalogue.names]:
        raise InputError(f"unknown node {name!r}. {catalogue.suggest(name)}")
    described = [node for node in describe_nodes(catalogue) if not names or node["name"] in names]
    if as_json:
        return print_json({"nodes": described})
    if markdown:
        return print(as_markdown(described), end="")
    out = console()
    for node in described:
        out.print(printable(node["name"]), style="bold")
        out.print(Padding.indent(printable(f"{node['description']} {devices_of(node)}"), 2))
        ports = Table.grid(padding=(0, 2))
        for row in port_rows(node):
            ports.add_row(*map(printable, row))
        out.print(Padding.indent(ports, 4), "")
    return None


def schema(
    kind: Annotated[FileKind, typer.Argument(case_sensitive=False)] = FileKind.tree,
    skills: SkillsOption = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print settings as a page.")] = False,
) -> None:
    """Print a file format's JSON Schema, for your editor."""
    from grasptree.config.cell import CellConfig
    from grasptree.config.scene import Scene
    from grasptree.config.settings.reference import settings_page, settings_schema
    from grasptree.trees.json_schema import section_schema, tree_schema

    if markdown:
        if kind != FileKind.settings:
            raise InputError("--markdown is only for `grasptree schema settings`.")
        print(settings_page(), end="")
    elif kind == FileKind.settings:
        print_json(settings_schema(), indent=2)
    elif kind == FileKind.tree:
        print_json(tree_schema(_catalogue(skills)), indent=2)
    else:
        print_json(section_schema(CellConfig if kind == FileKind.cell else Scene), indent=2)


def _read(
    tree: str,
    models: list[Path] | None,
    skills: list[Path] | None,
    cell: "CellConfig | None",
    settings: list[str] | None,
    companions: Sequence[Path] = (),
) -> "TreeSpec":
    from grasptree.trees.loader import Loader
    from grasptree.trees.spec import Problems
    from grasptree.trees.tree import checked

    problems = Problems()
    with prints_to_stderr():
        spec = Loader(problems, models or (), skills or (), companions).load(tree)
    checked(spec, problems, cell, parse_inputs(settings), to_run=False)
    return spec


def _catalogue(skills: list[Path] | None) -> "Catalogue":
    from grasptree.trees.catalogue import Catalogue

    catalogue = Catalogue()
    with prints_to_stderr():
        for path in skills or ():
            catalogue.add_file(path, Place("--skills"))
    return catalogue
