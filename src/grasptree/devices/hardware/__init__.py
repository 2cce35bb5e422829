"""Drivers of real devices. Each combines a codec, a link and a non-blocking polling loop."""
