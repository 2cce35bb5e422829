"""The command line. Each command imports what it needs, so that `--help` answers at once."""

from grasptree.cli.app import main

__all__ = ["main"]
