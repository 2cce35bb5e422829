"""Loading, checking and running trees. `library/` holds the shipped ones."""

from grasptree.trees.result import Result
from grasptree.trees.tree import Tree, load_tree

__all__ = ["Result", "Tree", "load_tree"]
