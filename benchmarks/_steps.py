"""Running the robot's steps outside a tree."""


def finish(cell, step):
    """Run a step to its end on the cell's clock, and return its result."""
    try:
        while True:
            next(step)
            cell.advance()
    except StopIteration as end:
        return end.value
