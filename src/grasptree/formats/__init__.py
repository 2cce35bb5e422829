"""Reading files: bytes in, values out, and errors that name the line."""
