"""Plain Python samplers, as a user would write them, for the benchmarks to time."""

from math import exp, log
from random import random

TARGETS = {
    "exponential": "expon()",
    "normal_by_rejection": "norm()",
    "poisson_by_inversion": "poisson(mu=10)",
}


def exponential():
    return -log(1 - random())


def slightly_long_exponential():
    """Its mean is 0.02% too high, which takes about 1e9 draws to see."""
    return 1.0002 * exponential()


def normal_by_rejection():
    while True:
        y = exponential()
        if random() <= exp(-((y - 1) ** 2) / 2):
            return y if random() < 0.5 else -y


def poisson_by_inversion(lam=10):
    u, k = random(), 0
    mass = cumulative = exp(-lam)
    while u >= cumulative and mass > 1e-18:
        k += 1
        mass *= lam / k
        cumulative += mass
    return k
