"""From settings to the year-ahead model that they describe."""

from dataclasses import fields

from loadfolio.fitters.sarma import Order
from loadfolio.jobs.settings.one_factor import OneFactorSettings
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.scenarios.registry import model_class
from loadfolio.units import HOURS_PER_DAY


def year_ahead_model(name: str, options: OneFactorSettings) -> YearAheadModel:
    """The model with those of the options that it has. Raises `InputError` for an unknown name."""
    order = None
    if options.order is not None:
        ar, ma, seasonal_ar, seasonal_ma = options.order
        order = Order.seasonal(ar, ma, seasonal_ar, seasonal_ma, HOURS_PER_DAY)
    given = {
        "fit_days": options.fit_days,
        "outlier_hours": options.outlier_hours,
        "outlier_sds": options.outlier_sds,
        "level_uncertainty": options.level_uncertainty,
        "order": order,
        "search": options.order_search,
        "criterion": options.order_criterion,
    }
    model = model_class(name)
    return model(**{field.name: given[field.name] for field in fields(model) if field.name in given})
