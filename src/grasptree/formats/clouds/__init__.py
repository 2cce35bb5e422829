"""Reading clouds from files. Points keep the order of the file, and missing ones are kept."""
