"""One tic-tac-toe service behind five wire protocols.

The product is its commands, flags and wire messages. Only the Python names in
``__all__`` are promised; every module below this one is private.
"""

__all__ = ["__version__"]

__version__ = "0.2.0"
