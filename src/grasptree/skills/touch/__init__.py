"""Closing on an object, feeling how stiff it is and whether it slips, and holding it."""
