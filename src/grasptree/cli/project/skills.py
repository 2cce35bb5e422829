"""The skills of this project. Each becomes a node: `bin_by_height` is `BinByHeight`."""

from grasptree import TaskError, skill


@skill(outputs={"bin": str})
def bin_by_height(height: float, tall: float = 0.1) -> str:
    """Sends tall objects to one bin, and the rest to another."""
    if height > 3 * tall:
        raise TaskError(f"at {height:.2f} m it is too tall for any bin")
    return "rigid" if height > tall else "soft"
