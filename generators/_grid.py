"""What follows from uniforms being multiples of 2^-53."""

HALF_STEP = 2.0**-54
# A smaller chance could only come up at an extreme uniform, thousands of times too often.
NEGLIGIBLE = 2.0**-64


def drawable(p: float) -> float:
    """`p`, or 0 if it is so small that `u < p` would hold for u = 0 alone and wrongly."""
    return p if p >= NEGLIGIBLE else 0.0
