"""What MLflow shows of a meter's model. Scores have the same names for all models, so that runs compare."""

import math

import pandas as pd

from loadfolio.fitters.short_term.meter import Forecast
from loadfolio.fitters.short_term.registry import AUTO
from loadfolio.fitters.summary import FitSummary
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.tables import overall


def summary_of(
    forecast: Forecast, scores: pd.DataFrame, tests: dict[str, tuple[float, ...]], brief: Brief, minutes: int
) -> FitSummary:
    """A model's own metrics get the prefix `fit.`."""
    if forecast.model == AUTO:
        own = FitSummary({f"weight.{name}": f"{weight:.3f}" for name, weight in forecast.weights.items()})
    else:
        own = forecast.fits[forecast.model].summary()
    metrics = {f"fit.{name}": value for name, value in own.metrics.items()} | overall(scores)
    errors = {f"mae_by_{by}": tuple(scores.loc[scores["by"] == by, "mae"]) for by in ("lead", "slot")}
    times = {"horizon_minutes": str(brief.timetable.horizon_minutes), "interval_minutes": str(minutes)}
    return FitSummary(
        params=own.params | times,
        metrics={name: value for name, value in metrics.items() if math.isfinite(value)},
        by_step=own.by_step | errors | tests,
        diagnostics=own.diagnostics,
    )
