"""Reading the docstrings under a class's fields."""

import ast
import inspect
import itertools


def field_docstrings(kind: type) -> dict[str, str]:
    """The docstring of each public field. pydantic could read them, but at every start-up."""
    [definition], found = ast.parse(inspect.getsource(kind)).body, {}
    for statements in itertools.pairwise(getattr(definition, "body", [])):
        match statements:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                found[name] = text
    return {name: text for name, text in found.items() if not name.startswith("_")}
