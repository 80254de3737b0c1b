"""Choosing a sampler's uniforms, to reach rare inputs and to recover its exact law."""
