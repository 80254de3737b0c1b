import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from harness._laws.precision import DOUBLE, SINGLE, Precision

SIZES = st.floats(1e-20, 1e20)
NUMBERS = st.one_of(SIZES, SIZES.map(lambda x: -x), st.integers(-60, 60).map(lambda k: -(2.0**k)))


def cut_and_neighbours(precision, x):
    threshold, real = (float(side[0]) for side in precision.cut_near(np.array([x])))
    return threshold, real - abs(real) * 1e-12, real + abs(real) * 1e-12


@given(NUMBERS)
def test_a_cut_separates_what_rounds_to_single_precision(x):
    threshold, under, over = cut_and_neighbours(SINGLE, x)
    assert float(np.float32(under)) < threshold < float(np.float32(over))


@given(NUMBERS, st.integers(1, 8))
@example(-1.0, 3)
@example(0.999999999999999, 3)
def test_a_cut_separates_what_rounds_to_significant_digits(x, digits):
    threshold, under, over = cut_and_neighbours(Precision(digits=digits, base=10), x)
    assert float(f"{under:.{digits}g}") < threshold < float(f"{over:.{digits}g}")


@given(st.floats(-1e4, 1e4), st.integers(0, 6))
def test_a_cut_separates_what_rounds_to_decimals(x, decimals):
    threshold, under, over = cut_and_neighbours(Precision(step=10.0**-decimals), x)
    assert round(under, decimals) < threshold < round(over, decimals)


@given(st.floats(0.01, 1))
def test_a_cut_separates_the_words_of_an_engine(x):
    threshold, under, over = cut_and_neighbours(Precision(step=1 / 1000, floor=True), x)
    assert under * 1000 // 1 / 1000 < threshold < over * 1000 // 1 / 1000


def test_rounding_finer_than_a_float_changes_nothing():
    x = np.array([1e14 + 0.25])
    assert DOUBLE.cut_near(x) == Precision(step=0.01).cut_near(x) == (x, x)


def test_spacing_slack_and_interval():
    assert SINGLE.spacing(np.array([1.0, 0.75])).tolist() == [2.0**-23, 2.0**-24]
    assert Precision(step=0.01).slack(1.0) == pytest.approx(0.005)
    assert DOUBLE.slack(0.0) == DOUBLE.slack(np.inf) == 0
    assert Precision(step=0.5).interval(np.array(1.0)) == (0.75, 1.25)
    assert Precision(step=0.5, floor=True).interval(np.array(1.0)) == (1, 1.5)
    assert Precision(digits=17, base=10).is_double
    assert not Precision(step=2.0**-32).is_double


@pytest.mark.parametrize("precision", [Precision(step=0.1), Precision(digits=2, base=10)])
def test_a_written_value_lies_just_below_its_own_cut(precision):
    x = np.delete(np.arange(-30, 31), 30) / 10
    cuts = precision.cut_near(x)[0]
    assert ((x < cuts) & (cuts < x + 0.1)).all()
