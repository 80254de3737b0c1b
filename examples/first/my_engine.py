"""An engine for the guide: one step of a congruential generator."""


def step(x):
    return (1664525 * x + 1013904223) % 2**32
