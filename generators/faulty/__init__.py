"""Generators with a known fault, kept as controls. Never use them to simulate."""
