"""Scripts that measure, and take too long for the quick tests."""
