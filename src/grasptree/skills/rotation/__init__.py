"""Turning an object in the hand, and from one face onto another."""
