"""Methods for random vectors and processes."""
