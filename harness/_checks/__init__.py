"""Statistical checks, as streaming accumulators."""
