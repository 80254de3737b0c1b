"""What can be proved about an engine."""
