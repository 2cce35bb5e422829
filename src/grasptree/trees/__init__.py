"""Loading, checking and running trees. `library/` holds the shipped ones."""

from grasptree.trees.result import Result
from grasptree.trees.run import Run
from grasptree.trees.tree import Tree, load_tree

__all__ = ["Result", "Run", "Tree", "load_tree"]
