"""Loading, checking and running trees. `library/` holds the shipped ones."""

from grasptree.trees._result import Result
from grasptree.trees._tree import Tree, load_tree

__all__ = ["Result", "Tree", "load_tree"]
