"""Nodes that deal with other machines and with people."""
