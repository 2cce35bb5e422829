import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from grasptree.evaluation.statistics import (
    difference_interval,
    holm,
    paired_p_value,
    rate_interval,
    ratio_interval,
)


@given(st.lists(st.booleans(), min_size=1, max_size=200))
def test_the_interval_of_independent_trials_is_wilsons(outcomes):
    wilson = stats.binomtest(sum(outcomes), len(outcomes)).proportion_ci(method="wilson")
    found = rate_interval(np.array(outcomes, float), np.ones(len(outcomes)))
    assert found == pytest.approx(tuple(wilson), abs=1e-9)


@given(st.lists(st.integers(-6, 6), min_size=1, max_size=8))
def test_the_paired_test_counts_every_flip_of_signs(differences):
    flips = np.array(list(itertools.product((-1, 1), repeat=len(differences)))) @ differences
    expected = np.mean(np.abs(flips) >= abs(sum(differences)))
    assert paired_p_value(np.array(differences, float)) == pytest.approx(expected)


def test_a_huge_campaign_is_tested_about_as_mcnemar_would():
    differences = np.repeat([1.0, -1.0], [15_200, 14_800])
    exact = stats.binomtest(15_200, 30_000).pvalue
    assert paired_p_value(differences) == pytest.approx(exact, rel=0.05)


def test_intervals_cover_the_truth_though_a_scenes_objects_fare_alike():
    random, totals, covered = np.random.default_rng(0), np.full(60, 6.0), []
    for _ in range(500):
        first, second = (random.binomial(6, random.beta(a, 1 - a, 60)) for a in (0.7, 0.8))
        intervals = [
            rate_interval(first, totals),
            ratio_interval(first, totals),
            difference_interval(second - first, totals),
        ]
        truths = zip(intervals, (0.7, 0.7, 0.1), strict=True)
        covered.append([low <= truth <= high for (low, high), truth in truths])
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.025)


def test_scenes_that_all_agree_do_not_claim_certainty():
    low, high = difference_interval(np.zeros(10), np.ones(10))
    assert low < -0.1 < 0.1 < high


def test_holms_correction_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
