import math
from math import log

import numpy as np
import pytest

from harness import Cost, Sampler
from harness._checks.multinomial import normal_p
from harness._counting.measure import Mean, count
from harness._sources.base import Draw
from helpers import examine


def counted(draw, cost=None):
    means = count(Draw(draw), cost or Cost(), np.random.SeedSequence(1))
    return {name: mean.value for name, mean in means.items()}


def by_rejection(rng):
    while True:
        y = rng.random()
        if rng.random() < y:
            return y


def test_counts_need_no_counters_under_any_spelling():
    def draw(rng):
        u = rng.random()
        for i in range(3):
            if i > 0 and np.float64(0.5) < u:  # only the second compares a uniform
                pass
        return log(1 - u) + math.log(2) + np.log1p(u) + u**0.5 + u**0.3 + u**2 + math.cos(u)

    assert counted(draw) == {
        "uniforms": 1,
        "comparisons": 2,
        "logarithms": 3,
        "exponentials": 0,
        "roots": 1,
        "powers": 1,
        "trigonometric": 1,
    }
    assert log is math.log


def test_an_integer_made_from_a_uniform_is_still_followed():
    assert counted(lambda rng: 1 if int(6 * rng.random()) == 0 else 0)["comparisons"] == 1


def test_a_count_that_cannot_be_had_is_absent():
    table = np.linspace(0, 1, 50)
    assert counted(lambda rng: np.interp(rng.random(), table, table)) == {"uniforms": 1}


def test_iterations_and_acceptance_follow_from_the_uniforms():
    cost = Cost(uniforms=4, comparisons=2, iterations=2, uniforms_per_iteration=2)
    result = examine(Sampler(by_rejection, "beta(a=2, b=1)", cost), checks="cost")
    measures = {measure.name: measure for measure in result.efficiency.measures}
    assert result.verdict == "pass"
    assert measures["acceptance_rate"].measured == pytest.approx(0.5, abs=0.01)
    assert (
        measures["iterations"].low < measures["iterations"].measured < measures["iterations"].high
    )
    assert result.efficiency.uniforms_per_value == 2 * result.efficiency.comparisons_per_value


def test_a_wrong_declaration_fails():
    result = examine(Sampler(by_rejection, "beta(a=2, b=1)", Cost(uniforms=3.8)), checks="ks,cost")
    assert (result["ks"].verdict, result["cost"].verdict) == ("pass", "fail")
    assert "3.8 were declared" in result.findings[0].text


@pytest.mark.parametrize(
    ("sample", "mean"),
    [
        (lambda rng: rng.geometric(0.5, 200), 2),
        (lambda rng: rng.geometric(0.01, 50), 100),
        (lambda rng: rng.poisson(0.002, 1000), 0.002),
    ],
)
def test_false_alarm_rate(sample, mean):
    rng = np.random.default_rng(0)
    counts = [sample(rng).astype(float) for _ in range(2000)]
    p_values = np.array([normal_p(Mean.of(c, np.ones(len(c))).z_against(mean)) for c in counts])
    assert (p_values < 0.01).mean() < 0.016
