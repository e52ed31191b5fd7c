"""Private. Self-contained HTML pages for a run, an experiment or a check against listings."""
