"""Private. Write, check and restore backups."""
