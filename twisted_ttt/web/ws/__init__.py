"""The JSON protocol of ``/ws``."""
