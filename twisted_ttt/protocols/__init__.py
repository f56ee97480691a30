"""One folder for each wire protocol: a thin translator between bytes and a table."""
