"""Tests of the bits of uniform engines."""
