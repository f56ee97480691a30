"""The scenarios, in a folder for each protocol."""
