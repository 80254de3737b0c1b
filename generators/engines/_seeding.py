"""From one seed to the several words of a state."""

from harness import ParameterError

GOLDEN_GAMMA = 0x9E3779B97F4A7C15
MIXERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)


def spread(seed: int, count: int) -> list[int]:
    """The first `count` words of splitmix64 from `seed`. At most one of them is 0."""
    words = []
    for i in range(1, count + 1):
        z = (seed + i * GOLDEN_GAMMA) % 2**64
        z = (z ^ z >> 30) * MIXERS[0] % 2**64
        z = (z ^ z >> 27) * MIXERS[1] % 2**64
        words.append(z ^ z >> 31)
    return words


def first_state(
    ranges: list[range], seed: int | None, state: list[int] | None, entropy: int
) -> tuple[list[int], int | None]:
    """A word within each of `ranges`, and the seed to record: None if `state` was given."""
    if state is None:
        seed = entropy % 2**64 if seed is None else seed
        pairs = zip(spread(seed, len(ranges)), ranges, strict=True)
        return [span.start + word % (span.stop - span.start) for word, span in pairs], seed
    if seed is not None:
        raise ParameterError("seed", "must be left out when state is given", seed)
    if len(state) != len(ranges):
        raise ParameterError("state", f"must have {len(ranges)} words", state)
    for place, (word, span) in enumerate(zip(state, ranges, strict=True), 1):
        if word not in span:
            rule = f"must have word {place} from {span.start} to {span.stop - 1}"
            raise ParameterError("state", rule, word)
    if not any(state):
        raise ParameterError("state", "must not be all zeros", state)
    return state, None
