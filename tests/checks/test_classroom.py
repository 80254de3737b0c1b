"""Estimated parameters, two samples, and levels."""

import numpy as np
import pytest
from scipy import stats

from harness import InputError
from harness._checks import two_sample
from harness._fitting import bootstrap
from helpers import examine


def rng(seed=0):
    return np.random.default_rng(seed)


def in_class(values, target=None, **case):
    return examine(values, target, alpha=0.05, draws=None, **case)


class TestEstimatedParameters:
    def test_ks_has_lilliefors_critical_value_and_agrees_with_scipy(self):
        values = rng().normal(3, 2, 30)
        ks = in_class(values, "normal(mean=?, sd=?)", checks="ks")["ks"]
        reference = stats.goodness_of_fit(
            stats.norm, values, statistic="ks", n_mc_samples=1999, rng=0
        )
        assert ks.statistic == pytest.approx(
            stats.kstest(values, stats.norm(values.mean(), values.std()).cdf)[0]
        )
        assert ks.critical_value == pytest.approx(0.161, abs=0.01)
        assert ks.p_value == pytest.approx(reference.pvalue, abs=0.08)

    def test_chi_square_loses_a_degree_of_freedom(self):
        values = rng().poisson(3, 200)
        result = in_class(values, "poisson(mu=?)", checks="chi_square")
        check = result["chi_square"]
        assert check.df == len(check.details["observed"]) - 2
        assert check.textbook_p_value == pytest.approx(stats.chi2.sf(check.statistic, check.df))
        assert check.p_value == pytest.approx(check.textbook_p_value, abs=0.07)
        assert any(f"mu = {values.mean():.6g}" in note.text for note in result.notes)

    def test_false_alarm_rate_is_nominal_not_conservative(self, monkeypatch):
        monkeypatch.setattr(bootstrap, "_RUNS", (19, 19))
        samples = rng().exponential(2, (150, 25))
        p_values = [in_class(x, "exponential(rate=?)", checks="ks")["ks"].p_value for x in samples]
        assert 0.1 < np.mean(np.array(p_values) <= 0.2) < 0.3

    def test_catches_the_wrong_family(self):
        result = in_class(rng().gamma(2, 1, 200), "exponential(rate=?)")
        assert {result[name].verdict for name in bootstrap.CHECKS} == {"fail"}
        assert result["moments"].verdict == "skip"

    def test_a_value_outside_every_law_of_the_family_fails(self):
        assert in_class([1.5, -2.0, 0.3], "exponential(rate=?)")["support"].value == -2

    @pytest.mark.parametrize("target", ["binom(n=?, p=0.5)", "zipf(a=?)", "gamma(2, scale=?)"])
    def test_refuses_what_it_cannot_estimate(self, target):
        with pytest.raises(InputError):
            in_class([1, 2, 3], target)


class TestTwoSamples:
    a, b = np.sort(rng().poisson(5, 300) * 1.0), np.sort(rng(1).poisson(5, 200) * 1.0)

    def test_rank_sum_and_ks_agree_with_scipy(self):
        assert two_sample.rank_sum(self.a, self.b, 0.05).p_value == pytest.approx(
            stats.mannwhitneyu(self.a, self.b).pvalue
        )
        assert two_sample.ks(self.a, self.b, 0.05).statistic == pytest.approx(
            stats.ks_2samp(self.a, self.b).statistic
        )

    def test_chi_square_agrees_with_scipy(self):
        table = [[30, 50, 20], [20, 20, 20]]
        a, b = (np.repeat([1.0, 2.0, 3.0], row) for row in table)
        outcome = two_sample.chi_square(a, b, 0.05)
        assert (outcome.statistic, outcome.p_value, outcome.df) == pytest.approx(
            stats.chi2_contingency(table)[:3]
        )

    @pytest.mark.parametrize("name", two_sample.TESTS)
    @pytest.mark.parametrize("method", ["standard_cauchy", "poisson"])
    def test_false_alarm_rate(self, name, method):
        draw = getattr(rng(), method)
        pairs = [(np.sort(draw(size=60) * 1.0), np.sort(draw(size=90) * 1.0)) for _ in range(400)]
        assert (
            np.mean([two_sample.TESTS[name](a, b, 0.05).p_value <= 0.05 for a, b in pairs]) < 0.08
        )

    @pytest.mark.parametrize(("lam", "verdict"), [(3, "pass"), (3.2, "fail")])
    def test_one_generator_against_another(self, lam, verdict):
        result = examine("numpy:poisson", params={"lam": 3}, versus=f"numpy:poisson(lam={lam})")
        assert [check.verdict for check in result.checks] == [verdict] * 3

    def test_a_target_as_well_is_refused(self):
        with pytest.raises(InputError, match="not both"):
            examine("pcg64", "uniform()", versus="minstd")


def test_one_test_is_at_alpha_and_several_share_it():
    values = rng().random(100)
    assert in_class(values, checks="ks")["ks"].level == 0.05
    result = in_class(values, checks="ks,chi_square")
    assert result["ks"].level == 0.025
    assert any("level 0.025" in note.text and "level, 0.05" in note.text for note in result.notes)
