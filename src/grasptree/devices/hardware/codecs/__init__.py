"""Wire formats, as pure functions of bytes, in both directions.

A decoder takes any bytes. It returns None for what is not a sound message, and never raises.
"""
