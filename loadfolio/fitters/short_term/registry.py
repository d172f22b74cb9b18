"""Every short-term model by name. A model's module is imported when it is first asked for."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from loadfolio.fitters.family import Family

if TYPE_CHECKING:
    from loadfolio.fitters.short_term.model import ShortTermModel

AUTO = "auto"  # not a model, but a choice among them
NAIVE = "weekly-naive"  # what every other model is tested against
DEFAULT_CANDIDATES = ("adaptive", "per-hour", "holt-winters", "weekly-naive")  # of `auto`, the default first
FALLBACK = "last-week"  # needs no fit, so it answers from the first reading on

_MODELS = {
    "adaptive": "short_term.adaptive:Adaptive",
    "last-week": "short_term.last_week:LastWeek",
    "weekly-naive": "short_term.weekly_naive:WeeklyNaive",
    "seasonal": "short_term.seasonal:Seasonal",
    "hour-of-week": "short_term.hour_of_week:HourOfWeek",
    "hour-of-week-arma": "short_term.hour_of_week_arma:HourOfWeekArma",
    "last-year": "short_term.last_year:LastYear",
    "arx": "short_term.arx:Arx",
    "ar": "short_term.arx:Ar",
    "double-sarima": "short_term.double_sarima:DoubleSarima",
    "holt-winters": "short_term.holt_winters:HoltWinters",
    "holt-winters-triple": "short_term.holt_winters:TripleHoltWinters",
    "exact-day": "short_term.exact_day:ExactDay",
    "egrv": "short_term.egrv:Egrv",
    "per-hour": "short_term.per_hour:PerHour",
    "functional": "short_term.functional:Functional",
    "functional-quantile": "short_term.functional:FunctionalQuantile",
    "sarma": "profiles.forecasters:SarmaForecaster",
    "par": "profiles.forecasters:ParForecaster",
    "mixture": "profiles.forecasters:MixtureForecaster",
}
FAMILY = Family("short-term", _MODELS)
MODEL_NAMES = tuple(_MODELS)


def model_named(name: str) -> "ShortTermModel[Any]":
    """The model with its default options."""
    model: ShortTermModel[Any] = resolve_name(f"loadfolio.fitters.{FAMILY.find(name)}")()
    return model
