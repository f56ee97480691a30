"""The rules of the game. No sockets and no SQL; time comes from a clock passed in."""
