"""Closing on an object, feeling how stiff it is, and holding it with a set force."""
