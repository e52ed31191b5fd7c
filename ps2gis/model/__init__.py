"""Private. The economy on numpy arrays. Nothing here imports database code."""
