"""Devices without physics, which do and report what a test scripts."""
