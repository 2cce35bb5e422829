"""The messages of a run, their history, and MCAP files of them."""
