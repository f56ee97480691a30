class StoreError(Exception):
    """Something could not be read or written. The message is fit for an operator."""
