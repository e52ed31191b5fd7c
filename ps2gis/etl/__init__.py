"""Private. One reader for each file format, and one path from staging into `ref`."""
