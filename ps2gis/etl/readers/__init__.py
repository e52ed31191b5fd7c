"""Private. Each reader checks one format and hands its rows to the load."""
