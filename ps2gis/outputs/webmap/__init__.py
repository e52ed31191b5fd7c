"""Maps that move: a web page with a time slider, and an animation."""
