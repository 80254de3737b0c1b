"""What a generator declares, and how it is built from its parameters."""
