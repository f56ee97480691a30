"""``ttt admin``: the host's line to a running daemon, in AMP on a UNIX socket."""
