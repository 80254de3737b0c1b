"""Plots as SVG text, from what results.json holds.

They are written directly, because a plot then takes about a millisecond and a few kB, its labels
stay searchable text, and a report of a thousand cases stays quick and small.
"""
