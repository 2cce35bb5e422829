"""Serving the page, and receiving its commands."""
