"""Wire formats, as pure functions of bytes, in both directions.

A decoder accepts any bytes. It returns None for an invalid message, and never raises.
"""
