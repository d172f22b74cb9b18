import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

from loadfolio import records
from loadfolio.errors import FitError
from loadfolio.fitters.sarma import Order, Sarma, Season, counted_steps, fit_sarma, search_sarma

DAILY = Order.seasonal(2, 1, 1, 1, 24)
PLANTED = [1.1, -0.3, 0.3, 0.85, -0.55]


def polynomials(order, coefficients):
    """The two sides multiplied out by numpy."""
    sides, rest = {-1: np.ones(1), 1: np.ones(1)}, list(coefficients)
    for part in order.parts:
        for sign, count in ((-1, part.ar), (1, part.ma)):
            factor = np.eye(1, part.period * count + 1)[0]
            factor[part.period :: part.period] = [sign * rest.pop(0) for _ in range(count)]
            sides[sign] = np.convolve(sides[sign], factor)
    return sides[-1], sides[1]


def simulate(order, coefficients, steps, seed=0, sd=1.0):
    ar, ma = polynomials(order, coefficients)
    return lfilter(ma, ar, np.random.default_rng(seed).normal(0, sd, steps + 3000))[3000:]


def with_gaps(series, seed=1):
    holed = np.where(np.random.default_rng(seed).random(len(series)) < 0.03, np.nan, series)
    holed[500:700] = np.nan
    return holed


def test_recovers_planted_parameters():
    model = fit_sarma(simulate(DAILY, PLANTED, 30_000, sd=0.2), DAILY)
    assert model.converged
    assert model.coefficients == pytest.approx(PLANTED, abs=0.03)
    assert model.variance == pytest.approx(0.04, rel=0.03)


def test_recovers_planted_parameters_through_gaps():
    model = fit_sarma(with_gaps(simulate(DAILY, PLANTED, 30_000)), DAILY)
    assert model.coefficients == pytest.approx(PLANTED, abs=0.07)


def test_recovers_two_seasonal_periods():
    order, planted = Order(1, 1, (Season(24, 1, 0), Season(168, 1, 1))), [0.7, 0.2, 0.4, 0.8, -0.4]
    assert fit_sarma(simulate(order, planted, 30_000), order).coefficients == pytest.approx(planted, abs=0.03)


def test_agrees_with_the_exact_likelihood_of_statsmodels():
    order = Order.seasonal(1, 1, 1, 1, 4)
    series = simulate(order, [0.6, 0.3, 0.7, -0.3], 2000)
    peer = SARIMAX(series, order=(1, 0, 1), seasonal_order=(1, 0, 1, 4))
    theirs, ours = peer.fit(disp=False), fit_sarma(series, order)
    assert ours.coefficients == pytest.approx(theirs.params[:-1], abs=0.01)
    assert peer.loglike([*ours.coefficients, ours.variance]) > theirs.llf - 0.1


def test_reaches_the_least_squares_optimum_despite_gaps():
    order = Order.seasonal(1, 1, 1, 1, 6)
    series = with_gaps(simulate(order, [0.6, 0.3, 0.7, -0.3], 1500))
    series[::7] = np.nan
    counted = counted_steps(series, order) > 0

    def squares(coefficients):
        return np.mean(Sarma(order, coefficients).filter(series).innovations[counted] ** 2)

    best = minimize(squares, [0.6, 0.3, 0.7, -0.3], method="Nelder-Mead", options={"fatol": 1e-9})
    model = fit_sarma(series, order)
    assert model.variance == pytest.approx(best.fun, rel=1e-5)
    assert model.coefficients == pytest.approx(best.x, abs=0.005)


def test_forecasts_and_their_errors_match_statsmodels():
    series = simulate(DAILY, PLANTED, 1500)
    peer = SARIMAX(series, order=(2, 0, 1), seasonal_order=(1, 0, 1, 24)).filter([*PLANTED, 2.0])
    model, theirs = Sarma(DAILY, np.array(PLANTED), 2.0), peer.get_forecast(60)
    assert model.forecast(series, 60) == pytest.approx(theirs.predicted_mean, abs=1e-6)
    assert model.forecast_sd(60) == pytest.approx(theirs.se_mean, rel=1e-6)


def test_filter_and_drive_match_scipy():
    ar, ma = polynomials(DAILY, PLANTED)
    model, noise = Sarma(DAILY, np.array(PLANTED)), np.random.default_rng(0).normal(size=400)
    assert model.drive(noise) == pytest.approx(lfilter(ma, ar, noise))
    assert model.filter(noise).innovations == pytest.approx(lfilter(ar, ma, noise))


def test_a_gap_is_filled_by_its_forecast():
    filtered = Sarma(Order(1, 0), np.array([0.5])).filter(np.array([8.0, np.nan, -np.inf, 3.0]))
    assert filtered.values.tolist() == [8, 4, 2, 3]
    assert filtered.innovations == pytest.approx([8, np.nan, np.nan, 2], nan_ok=True)


@pytest.mark.parametrize("kind", ["walk", "explosive", "over-differenced", "periodic", "constant", "zero"])
def test_every_fit_is_stationary_and_invertible(kind):
    noise = np.random.default_rng(3).normal(size=1200)
    series = {
        "walk": noise.cumsum().cumsum(),
        "explosive": lfilter([1], [1, -1.01], noise),
        "over-differenced": np.diff(noise[6:] - noise[:-6]),
        "periodic": np.tile(noise[:6], 200),
        "constant": np.ones(1200),
        "zero": np.zeros(1200),
    }[kind]
    order = Order.seasonal(3, 2, 2, 1, 6)
    for side in polynomials(order, fit_sarma(series, order).coefficients):
        assert np.abs(np.roots(side)).max() < 1


@pytest.mark.parametrize("criterion", ["bic", "hq"])
def test_search_finds_the_planted_order(criterion):
    order = Order.seasonal(2, 0, 0, 1, 12)
    ranked = search_sarma(simulate(order, [0.5, 0.3, 0.6], 5000), Order.seasonal(3, 2, 1, 1, 12), criterion)
    assert len(ranked) == 4 * 3 * 2 * 2
    assert ranked[0].order == order
    assert len({model.observations for model in ranked}) == 1


def test_criteria_match_statsmodels():
    from statsmodels.tools import eval_measures

    model = fit_sarma(simulate(DAILY, PLANTED, 800), DAILY)
    for ours, theirs in (("aic", "aic"), ("aicc", "aicc"), ("bic", "bic"), ("hq", "hqic")):
        expected = getattr(eval_measures, theirs)(model.log_likelihood, model.observations, 5)
        assert model.criterion(ours) == pytest.approx(expected)
    assert Sarma(DAILY, np.zeros(5), 2.0, 105).criterion("fpe") == pytest.approx(2.2)


def test_too_few_values_are_refused():
    with pytest.raises(FitError, match="needs 30 usable values"):
        fit_sarma(np.r_[np.ones(10), np.full(500, np.nan)], DAILY)


def test_a_model_survives_storage():
    series = simulate(DAILY, PLANTED, 800)
    model = fit_sarma(series, DAILY)
    loaded = records.decode(Sarma, records.encode(model))
    assert np.array_equal(loaded.forecast(series, 48), model.forecast(series, 48))
