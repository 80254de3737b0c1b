"""Targets whose parameters are estimated from the sample."""
