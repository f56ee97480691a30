"""Copying a whole database, from either engine to either."""
