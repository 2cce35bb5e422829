"""Emulators that answer the real drivers byte for byte, from what simulated devices feel."""
