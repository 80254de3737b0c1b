"""Rounded values, atoms and huge integers: correct input passes, and its faulty twin fails."""

import numpy as np
import pytest
from scipy import stats

from harness._checks.base import NotApplicable
from harness._laws.precision import Precision
from helpers import accumulate, context_for, evidence_of, examine, in_class, outcome_of


def rng():
    return np.random.default_rng(0)


def rounded(name, values, target, precision, **options):
    context = context_for(target, len(values), precision=precision)
    return accumulate(name, context, values, **options).finish()


@pytest.mark.parametrize(
    ("atom", "share", "size"), [(-2, 0.1, 10**6), (10**9, 0.1, 10**9), (333_333_332, 2e-4, 10**9)]
)
def test_low_bits_allows_for_an_atom(atom, share, size):
    target = f"mixture([({share}, {atom}), ({1 - share}, randint(0, {size}))])"
    plain = rng().integers(size, size=100_000)
    values = np.where(np.arange(len(plain)) < share * len(plain), atom, plain)
    assert evidence_of(outcome_of("low_bits", values, target)) > 1e-3
    assert evidence_of(outcome_of("low_bits", values // 2 * 2, target)) < 1e-9


def test_low_bits_allows_for_an_atom_that_only_a_huge_sample_shows():
    target = "mixture([(0.0002, 333333332), (0.9998, randint(0, 10**9))])"
    check = accumulate("low_bits", context_for(target, 10**5), [333_333_332])
    check._table *= 40_000
    check._table[:-1] += 3720  # as 2e8 values would
    assert evidence_of(check.finish()) > 1e-3


@pytest.mark.parametrize("name", ["gap", "poker", "run_lengths"])
def test_patterns_allow_for_rounding(name):
    values = rng().exponential(size=50_000).round(1)
    assert rounded(name, values, "expon()", Precision(step=0.1)).p_value > 1e-3
    values[1::4] = values[::4] + 0.1
    assert rounded(name, values, "expon()", Precision(step=0.1)).p_value < 1e-9


def test_a_few_rounded_values_have_the_gaps_counted_by_hand():
    values = [0.49, 0.49, 0.5, 0.49, 0.5, 0.5, 0.5] * 20
    outcome = rounded("gap", values, "uniform()", Precision(step=0.01), longest=2)
    assert outcome.details["observed"].tolist() == [20, 20, 19]


def test_poker_within_a_value_reads_only_digits_that_were_written():
    values = rng().normal(0, 1e-4, 20_000).round(5)
    outcome = rounded("poker", values, "norm(scale=1e-4)", Precision(step=1e-5), within=True)
    assert outcome.p_value > 1e-3
    with pytest.raises(NotApplicable):
        rounded("poker", [0.123], "uniform()", Precision(digits=3, base=10), within=True)


def test_the_figures_found_by_hand_are_given():
    hundredths = rng().integers(1, 100, 100)
    values = hundredths / 100
    checks = ["chi_square(cells=10)", "ks"]
    result = in_class(values, "uniform()", checks=checks, decimals=2)
    right, left = (stats.chisquare(np.bincount((hundredths - i) // 10)) for i in (1, 0))
    said = result["chi_square"].notes[-1].text
    assert f"is {right.statistic:g} (p {right.pvalue:.4g}) for cells (a, b]" in said
    assert f"and {left.statistic:g} (p {left.pvalue:.4g}) for cells [a, b)" in said
    by_hand = stats.kstest(values, "uniform")
    assert f"is {by_hand.statistic:g} " in result["ks"].notes[0].text
    assert result["ks"].textbook_p_value == pytest.approx(by_hand.pvalue)


def test_whole_numbers_that_floats_cannot_tell_apart_are_not_blamed():
    def die(rng):
        return 10**18 + int(6 * rng.random())

    result = examine(die, "randint(10**18, 10**18 + 6)", draws=200)
    assert result.verdict == "inconclusive"
    assert "subtract a constant" in str(result)


def test_ks_allows_for_whole_numbers_that_share_floats():
    target, steps = "randint(10**18, 10**18 + 4000)", rng().integers(4000, size=100_000)
    assert outcome_of("ks", 10**18 + steps, target).p_value > 1e-3
    assert outcome_of("ks", 10**18 + steps // 2, target).p_value < 1e-9
