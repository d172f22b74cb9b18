"""Every short-term model by name. A model's module is imported when it is first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from loadfolio.errors import InputError, nearest_hint

if TYPE_CHECKING:
    from loadfolio.fitters.short_term.model import ShortTermModel

AUTO = "auto"  # not a model, but a choice among them
NAIVE = "weekly-naive"  # what every other model is tested against

_MODELS = {
    "weekly-naive": "short_term.weekly_naive:WeeklyNaive",
    "sarma": "profiles.forecasters:SarmaForecaster",
    "par": "profiles.forecasters:ParForecaster",
    "mixture": "profiles.forecasters:MixtureForecaster",
}
MODEL_NAMES = tuple(_MODELS)


def model_named(name: str) -> "ShortTermModel[Any]":
    """The model with its default options."""
    if name not in _MODELS:
        known = (AUTO, *MODEL_NAMES)
        raise InputError(
            f"Unknown model {name!r}. Choose from {', '.join(known)}.{nearest_hint(name, known)}"
        )
    module, _, class_name = _MODELS[name].partition(":")
    model: ShortTermModel[Any] = getattr(import_module(f"loadfolio.fitters.{module}"), class_name)()
    return model
