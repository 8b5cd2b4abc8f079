"""The Gamma posterior of the traffic, and the prior that is fitted to the counts."""

import numpy as np
import pytest
from scipy import stats

from border_env import TrafficEstimate


def test_a_stated_prior_gives_the_textbook_posterior():
    estimate = TrafficEstimate([3, 0], [10, 0], prior_mean=0.5, prior_shape=0.3)
    posterior = stats.gamma([3.3, 0.3], scale=1 / np.array([10.6, 0.6]))
    assert estimate.mean == pytest.approx(posterior.mean())
    assert estimate.quantile(0.9) == pytest.approx(posterior.ppf(0.9))
    rng = np.random.default_rng(0)
    draws = np.array([estimate.draw(rng)[0] for _ in range(500)])
    assert stats.kstest(draws, stats.gamma(3.3, scale=1 / 10.6).cdf).pvalue > 0.01


def test_no_smoothing_gives_finds_over_exposure():
    estimate = TrafficEstimate.fit([3, 0, 0], [10, 4, 0], smoothing=0)
    assert estimate.mean == pytest.approx([0.3, 0, 0])
    assert estimate.quantile(0.95)[1:].tolist() == estimate.draw(0)[1:].tolist() == [0, 0]


def test_smoothing_draws_toward_the_prior_and_most_where_nobody_looked():
    finds, exposure = [40, 2, 1, 0], [50, 50, 1, 0]
    usual, firm = (TrafficEstimate.fit(finds, exposure, smoothing) for smoothing in (1, 10))
    prior = usual.prior_mean[0]
    assert 0.04 < usual.mean[1] < firm.mean[1] < prior < firm.mean[0] < usual.mean[0] < 0.8
    assert usual.mean[3] == pytest.approx(prior)


def test_the_fit_recovers_the_prior():
    rng = np.random.default_rng(0)
    exposure = rng.uniform(0, 40, 4_000)
    estimate = TrafficEstimate.fit(
        rng.poisson(rng.gamma(0.7, 0.5 / 0.7, 4_000) * exposure), exposure
    )
    assert (estimate.prior_shape[0], estimate.prior_mean[0]) == pytest.approx((0.7, 0.5), rel=0.07)


def test_phases_borrow_from_each_other_and_the_intervals_are_honest():
    rng = np.random.default_rng(0)
    truth = rng.gamma(1, 0.5, 60) * rng.gamma(3, 1 / 3, (24, 1)) * rng.gamma(8, 1 / 8, (24, 60))
    exposure = rng.poisson(rng.gamma(1, 5, 60), truth.shape)
    finds = rng.poisson(truth * exposure)
    estimate = TrafficEstimate.fit(finds, exposure)
    pooled = TrafficEstimate.fit(finds.ravel(), exposure.ravel()).mean.reshape(truth.shape)
    assert np.abs(estimate.mean - truth).mean() < 0.85 * np.abs(pooled - truth).mean()
    inside = (estimate.quantile(0.05) < truth) & (truth < estimate.quantile(0.95))
    assert inside.mean() == pytest.approx(0.9, abs=0.04)


def test_no_finds_and_bad_input():
    assert TrafficEstimate.fit([0, 0], [3, 0]).mean.tolist() == [0, 0]
    with pytest.raises(ValueError, match=r"exposure has shape \(3,\), but finds has shape \(2,\)"):
        TrafficEstimate.fit([1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match="smoothing is -1"):
        TrafficEstimate.fit([1, 2], [1, 2], -1)
