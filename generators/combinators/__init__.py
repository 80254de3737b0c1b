"""Methods that build a sampler from laws, formulas and other samplers."""
