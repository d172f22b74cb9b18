import json

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from sklearn.metrics import r2_score
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa import stattools

from loadfolio.fitters.diagnostics import adf, correlogram, diagnose, ljung_box, r_squared, turning_points

NOISE = np.random.default_rng(0).normal(size=3000)
PERSISTENT = lfilter([1, 0.3], [1, -0.8], NOISE)


def test_correlogram_matches_statsmodels():
    found = correlogram(PERSISTENT, 30)
    assert found.acf == pytest.approx(stattools.acf(PERSISTENT, nlags=30)[1:])
    assert found.pacf == pytest.approx(stattools.pacf(PERSISTENT, nlags=30, method="ywm")[1:])
    assert found.bound == pytest.approx(1.96 / np.sqrt(3000))


def test_correlogram_with_gaps_matches_statsmodels():
    holed = np.where(np.arange(3000) % 17 == 0, np.nan, PERSISTENT)
    assert correlogram(holed, 30).acf == pytest.approx(
        stattools.acf(holed, nlags=30, missing="conservative")[1:]
    )


def test_white_noise_lies_within_the_bounds():
    assert correlogram(NOISE, 300).share_within_bound() == pytest.approx((0.95, 0.95), abs=0.04)


@pytest.mark.parametrize("series", [NOISE, PERSISTENT])
def test_ljung_box_matches_statsmodels(series):
    ours, theirs = ljung_box(correlogram(series, 24), 3), acorr_ljungbox(series, [24], model_df=3).iloc[0]
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.lb_stat, theirs.lb_pvalue))


@pytest.mark.filterwarnings("ignore:adfuller currently returns")
@pytest.mark.parametrize("lags", [0, 1, 24])
@pytest.mark.parametrize("series", [PERSISTENT, NOISE.cumsum()])
def test_adf_matches_statsmodels(series, lags):
    ours, theirs = adf(series, lags), stattools.adfuller(series, lags, "n", autolag=None)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs[0], theirs[1]))


def test_adf_leaves_out_the_steps_that_touch_a_gap():
    assert adf(np.r_[np.full(50, np.nan), PERSISTENT, np.nan], 5).statistic == pytest.approx(
        adf(PERSISTENT, 5).statistic
    )


def test_turning_points_of_independent_values_are_standard_normal():
    scores = [turning_points(row).statistic for row in np.random.default_rng(1).normal(size=(3000, 40))]
    assert (np.mean(scores), np.std(scores)) == pytest.approx((0, 1), abs=0.05)
    assert turning_points(PERSISTENT).statistic < -10


def test_r_squared_matches_scikit_learn_and_skips_gaps():
    assert r_squared(np.append(PERSISTENT, np.nan), np.append(NOISE, 9)) == pytest.approx(
        r2_score(PERSISTENT, NOISE)
    )


@pytest.mark.parametrize("series", [np.zeros(200), np.full(200, np.nan), np.ones(2)])
def test_a_statistic_without_support_is_nan(series):
    assert np.isnan(adf(series, 24).statistic)
    assert np.isnan(r_squared(series, series))


def test_qq_points_are_sample_quantiles_in_plain_json():
    qq = json.loads(
        json.dumps(diagnose(PERSISTENT, NOISE, 2, stats.norm.ppf, 24).details(), allow_nan=False)
    )["qq"]
    assert qq["observed"] == pytest.approx(np.quantile(NOISE, qq["level"]), abs=1e-5)
    assert qq["normal"] == pytest.approx(qq["fitted"], rel=0.03)
