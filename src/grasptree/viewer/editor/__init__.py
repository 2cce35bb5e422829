"""Editing a tree's file: its nodes, changes to them, and what the editor shows of it."""
