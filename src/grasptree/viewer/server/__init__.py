"""Serving the page, and taking its orders."""
