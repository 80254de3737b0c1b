"""Files, pipes and commands."""
