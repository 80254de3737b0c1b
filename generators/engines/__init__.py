"""Uniform engines."""
