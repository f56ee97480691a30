"""The game service: what every listener shares."""
