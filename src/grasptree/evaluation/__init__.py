"""Work that takes many simulated episodes."""
