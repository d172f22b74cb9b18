"""The checks that Horváth runs on each regression: serial correlation, variance, form and stability."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.regression import known_rows

_SERIAL_LAGS = 3


class RegressionTests(NamedTuple):
    """A small p-value speaks against the regression. NaN where there are too few rows to tell."""

    r_squared: float = np.nan
    durbin_watson: float = np.nan  # 2 without serial correlation
    breusch_godfrey_p: float = np.nan  # residuals depend on the ones before
    white_p: float = np.nan  # their variance depends on the fitted value or its square
    reset_p: float = np.nan  # powers of the fitted value explain them
    chow_p: float = np.nan  # the two halves of the rows have different coefficients


def examine(design: Floats, outcome: Floats) -> RegressionTests:
    """`design` is [row, term], in time order, and must span a constant."""
    # statsmodels takes a second to import, and loading a fit does not need it.
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import acorr_breusch_godfrey, het_white
    from statsmodels.stats.stattools import durbin_watson

    design, outcome = known_rows(design, outcome)
    design = design[:, np.any(design != 0, axis=0)]
    if len(outcome) < 2 * design.shape[1] + 2 * _SERIAL_LAGS or not np.ptp(outcome):
        return RegressionTests()
    design, outcome = design / np.abs(design).max(axis=0), outcome / outcome.std()
    with warnings.catch_warnings():
        # Warnings of rank: a dummy may be empty in one half, which the F-tests allow for.
        warnings.simplefilter("ignore")
        plain = OLS(outcome, design).fit()
        if plain.rsquared > 1 - 1e-12 or np.ptp(plain.fittedvalues) < 1e-9:
            return RegressionTests(float(plain.rsquared))
        fitted = (plain.fittedvalues - plain.fittedvalues.mean()) / plain.fittedvalues.std()
        second_half = (np.arange(len(outcome)) >= len(outcome) // 2)[:, None]

        def p_of_adding(*terms: Floats) -> float:
            return float(OLS(outcome, np.column_stack([design, *terms])).fit().compare_f_test(plain)[1])

        return RegressionTests(
            r_squared=float(plain.rsquared),
            durbin_watson=float(durbin_watson(plain.resid)),
            breusch_godfrey_p=float(acorr_breusch_godfrey(plain, nlags=_SERIAL_LAGS)[1]),
            white_p=float(het_white(plain.resid, np.column_stack([np.ones(len(fitted)), fitted]))[1]),
            reset_p=p_of_adding(fitted**2, fitted**3),
            chow_p=p_of_adding(design * second_half),
        )


def by_statistic(results: Iterable[RegressionTests]) -> dict[str, tuple[float, ...]]:
    """Each statistic, with one value per regression."""
    return dict(zip(RegressionTests._fields, zip(*results, strict=True), strict=True))
