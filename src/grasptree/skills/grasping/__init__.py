"""Where to take hold of an object, and where to put it down."""
