"""Poisson samplers for the guide: a mistake, its correction, and a subtler mistake."""

from math import exp
from random import random


def poisson(lam):
    count, product = 0, 1.0
    while product > exp(-lam):
        product *= random()
        count += 1
    return count


def corrected(lam):
    return poisson(lam) - 1


def by_inversion(lam):
    u, count = random(), 0
    mass = cumulative = exp(-lam)
    while u >= cumulative:
        count += 1
        mass *= lam / count
        cumulative += mass
    return count
