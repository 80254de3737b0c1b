"""The registry, and what a plugin declares to it."""
