"""From flags to a running daemon, and back to a stopped one."""
