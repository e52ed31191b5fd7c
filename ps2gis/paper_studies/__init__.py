"""Private. Each paper's experiments, with our figures beside its own."""
