"""Target laws: what a source's values are tested against."""
