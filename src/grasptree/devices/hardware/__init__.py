"""Drivers of real devices. Each is a codec, a link and a loop that never blocks."""
