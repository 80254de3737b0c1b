"""Laws whose parameters are estimated from the sample."""

import numpy as np
import pytest
from scipy import stats

from harness import InputError
from harness._fitting import bootstrap
from helpers import in_class


def rng(seed=0):
    return np.random.default_rng(seed)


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
