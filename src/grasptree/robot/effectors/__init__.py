"""End effectors: one interface, and a module for each kind of hand."""
