"""What outlives the process. Disk and bcrypt work runs on threads."""
