"""Several daemons as one service. docs/cluster.rst describes the design.

Only `redis` and `probe` import the libraries of the ``cluster`` extra.
"""
